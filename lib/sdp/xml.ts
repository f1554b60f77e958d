import type { DataElement, ServiceRecord } from '../core/record';
import { encodeElement } from './element';
import { attributesInOrder, toAttributeList } from './pdu';

/** A record as the `ServiceRecord` option of BlueZ's `ProfileManager1.RegisterProfile` takes it. */
export function recordToXml(record: ServiceRecord): string {
  // Throws for a record that could not be sent.
  encodeElement(toAttributeList(record));
  const attributes = attributesInOrder(record).map(
    ([id, value]) => `<attribute id="0x${id.toString(16).padStart(4, '0')}">${toXml(value)}</attribute>`,
  );
  return `<?xml version="1.0" encoding="UTF-8"?><record>${attributes.join('')}</record>`;
}

const digitsOf = (element: DataElement): string => encodeElement(element).toString('hex', 1);

function toXml(element: DataElement): string {
  switch (element.type) {
    case 'nil':
      return '<nil/>';
    case 'boolean':
      return `<boolean value="${element.value}"/>`;
    case 'uint':
    case 'int': {
      // BlueZ reads 128-bit integers as bare hex digits, and the others as C literals.
      const literal = element.type === 'int' ? element.value : `0x${digitsOf(element)}`;
      return `<${element.type}${element.size * 8} value="${element.size === 16 ? digitsOf(element) : literal}"/>`;
    }
    case 'uuid':
      return `<uuid value="${element.size === 16 ? element.value : `0x${digitsOf(element)}`}"/>`;
    case 'text':
      return `<text encoding="hex" value="${element.value.toString('hex')}"/>`;
    case 'url':
      return `<url value="${escapeUrl(element.value)}"/>`;
    case 'sequence':
      return `<sequence>${element.value.map(toXml).join('')}</sequence>`;
    case 'alternative':
      return `<alternate>${element.value.map(toXml).join('')}</alternate>`;
  }
}

/** BlueZ has no hex form for URLs, so bytes that a URL may not hold are percent-encoded. */
const escapeUrl = (url: Buffer): string =>
  url
    .toString('latin1')
    .replace(/[^!-~]|["<>]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`)
    .replaceAll('&', '&amp;');
