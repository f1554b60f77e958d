import type { Adapter } from '../core/adapter';
import type { Handle } from '../core/handle';
import { Mutex } from '../core/async';
import { invalid } from '../core/errors';
import { NEVER } from '../core/never';
import type { DataElement, ServiceRecord } from '../core/record';
import { encodeElement } from '../sdp/element';
import { toAttributeList } from '../sdp/pdu';
import { ATTRIBUTE } from '../sdp/record';

/** New values by attribute ID. `null` removes an attribute. */
export type RecordChanges = ReadonlyMap<number, DataElement | null>;

/** The most that updates may add to a record, as it is sent. */
const MAX_CHANGED_BYTES = 4096;

/** Callers find and reach the service by these. */
const FIXED = new Map<number, string>([
  [ATTRIBUTE.handle, 'record handle'],
  [ATTRIBUTE.classes, 'class list'],
  [ATTRIBUTE.protocols, 'protocol list'],
]);

const changed = (record: ServiceRecord, changes: RecordChanges): ServiceRecord =>
  new Map([...new Map([...record, ...changes])].filter((entry): entry is [number, DataElement] => entry[1] !== null));

/** A listener's record, with the changes made to it. They outlast each publication. */
export class PublishedRecord {
  private readonly turn = new Mutex();
  private changes: RecordChanges = new Map();
  private live?: { readonly record: ServiceRecord; handle: Handle } | undefined;

  constructor(private readonly adapter: Adapter) {}

  /** One at a time: close each before opening the next. */
  open(record: ServiceRecord, signal: AbortSignal): Promise<Handle> {
    return this.turn.run(signal, async () => {
      const live = { record, handle: await this.adapter.publish(changed(record, this.changes), signal) };
      this.live = live;
      return {
        close: () =>
          this.turn.run(NEVER, () => {
            this.live = undefined;
            return live.handle.close();
          }),
      };
    });
  }

  /** All or nothing. While nothing is published, the changes wait for the next publication. */
  update(more: RecordChanges, signal: AbortSignal): Promise<void> {
    return this.turn.run(signal, async () => {
      for (const [id, name] of FIXED) {
        if (more.has(id))
          throw invalid(`Attribute 0x000${id}, the ${name}, is fixed: change the node's settings instead`);
      }
      const changes = new Map([...this.changes, ...more]);
      const { length } = encodeElement(toAttributeList(changed(new Map(), changes)));
      if (length > MAX_CHANGED_BYTES) {
        throw invalid(`The changed attributes take ${length} bytes, and may take ${MAX_CHANGED_BYTES}: remove some`);
      }
      const { live } = this;
      if (live) {
        // The new record comes first, so that a caller always finds one.
        const old = live.handle;
        live.handle = await this.adapter.publish(changed(live.record, changes), signal);
        await old.close();
      }
      this.changes = changes;
    });
  }
}
