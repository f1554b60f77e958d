// Where a node that reads adverts gets them: from a radio, and from messages that other gateways send.
import type { Node, NodeAPI } from 'node-red';
import { leaseAdapter } from '../../../lib/backends';
import type { Adapter } from '../../../lib/core/adapter';
import { invalid, quote } from '../../../lib/core/errors';
import { Stopwatch } from '../../../lib/core/stopwatch';
import { watchRadio } from '../../../lib/devices/scanning';
import { Attempts } from '../../../lib/radio/attempts';
import { parseAdvert } from '../../../lib/sensors/advert';
import type { Clock, Heard } from '../../../lib/sensors/tracker';
import { isBlank } from '../settings/fields';
import { adapterChoice } from './config-nodes';
import { onClose } from './lifecycle';
import type { Message } from './message';
import { showError } from './status';

/** The formats of beacons, as against those of sensors. */
export const BEACON_FORMATS: readonly string[] = ['ibeacon', 'eddystone'];

const MAX_GATEWAY_NAME = 200;
const MAX_JSON = 1024 * 1024;

function objectIn(payload: unknown): unknown {
  if (!(typeof payload === 'string' || Buffer.isBuffer(payload)) || payload.length > MAX_JSON) return payload;
  try {
    return JSON.parse(payload.toString());
  } catch {
    return payload;
  }
}

/** Reads a message's sighting, or throws `EINVAL`. */
export function heardIn(msg: Message): Heard {
  const sighting = objectIn(msg.payload);
  const advert = parseAdvert(sighting);
  const { rssi, gateway: own } = sighting as Record<string, unknown>;
  const named = isBlank(msg.gateway) ? own : msg.gateway;
  const gateway = typeof named === 'number' ? String(named) : isBlank(named) ? undefined : named;
  if (gateway !== undefined && (typeof gateway !== 'string' || gateway.length > MAX_GATEWAY_NAME)) {
    throw invalid(`msg.gateway must be a name of at most ${MAX_GATEWAY_NAME} characters, not ${quote(gateway)}`);
  }
  const strength = typeof rssi === 'string' && rssi.trim() !== '' ? Number(rssi) : rssi;
  return {
    advert: advert.address ? advert : { ...advert, address: parseAdvert({ address: msg.address }).address },
    gateway,
    rssi: Number.isFinite(strength) ? (strength as number) : undefined,
  };
}

export interface Listening extends Clock {
  /** Undefined when the node uses no radio. */
  readonly adapter: Adapter | undefined;
  readonly failing: boolean;
  /** Runs `paint`, unless the status shows this count already, or why the radio is failing. */
  showCount(count: number, paint: () => void): void;
}

/** Listens until the node closes. The clock stands still while the radio is away or busy. */
export function listen(
  RED: NodeAPI,
  node: Node,
  from: { readonly source: 'radio' | 'input'; readonly adapter: unknown },
  onHeard: (heard: Heard) => void,
): Listening {
  const stopwatch = new Stopwatch();
  const lease = from.source === 'radio' ? leaseAdapter(adapterChoice(RED, from.adapter)) : undefined;
  let shown: number | undefined;
  const listening = {
    adapter: lease?.adapter,
    failing: false,
    showCount(count: number, paint: () => void) {
      if (listening.failing || count === shown) return;
      shown = count;
      paint();
    },
    get listened() {
      return stopwatch.ms;
    },
    get now() {
      return performance.now();
    },
  };
  stopwatch.set(!lease);
  if (!lease) return listening;
  const attempts = new Attempts();
  let closed = false;
  const scan = watchRadio({
    adapter: lease.adapter,
    transport: 'le',
    sighting: (advert) => closed || onHeard({ advert, rssi: advert.rssi }),
    active(active) {
      if (closed || active === stopwatch.running) return;
      attempts.succeeded();
      listening.failing = false;
      stopwatch.set(active);
    },
    failed(error) {
      if (closed) return;
      listening.failing = true;
      shown = undefined;
      stopwatch.set(false);
      showError(node, error);
      if (attempts.failed(error)) node.warn(error.message);
    },
  });
  onClose(node, async () => {
    closed = true;
    await scan.close();
    await lease.close();
  });
  return listening;
}

/** Calls `tick` often enough to notice a silence of `ms` in good time, until the node closes. */
export function watchSilence(node: Node, ms: number, tick: () => void): void {
  const timer = setInterval(tick, Math.min(1000, Math.max(10, ms / 10)));
  node.on('close', () => clearInterval(timer));
}
