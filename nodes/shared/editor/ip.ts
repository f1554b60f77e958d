// What the runtime asks node:net about IP addresses, for a browser.
import { invalid, quote } from '../../../lib/core/errors';

const isV4 = (text: string) =>
  /^((0|[1-9]\d{0,2})(\.(?!$)|$)){4}$/.test(text) && text.split('.').every((n) => +n < 256);

/** The shortest form of an IPv6 address, in brackets. */
function asV6(text: string): string | undefined {
  try {
    return /^[\da-f:.]+$/i.test(text) ? new URL(`http://[${text}]`).hostname : undefined;
  } catch {
    return undefined;
  }
}

export function isLoopback(host: string): boolean {
  if (isV4(host)) return host.startsWith('127.');
  return host.toLowerCase() === 'localhost' || /^\[::(1|ffff:7f\w\w:\w+)\]$/.test(asV6(host) ?? '');
}

export function checkSubnet(entry: string): void {
  const [address = '', prefix = '0'] = entry.split('/');
  if (isV4(address) ? +prefix <= 32 : asV6(address) && +prefix <= 128) return;
  throw invalid(`${quote(entry)} is not an IP address or a subnet, which is what TCP takes`);
}
