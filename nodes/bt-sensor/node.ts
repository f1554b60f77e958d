import type { Node, NodeAPI } from 'node-red';
import { invalid } from '../../lib/core/errors';
import { parseSensorKeys, sensorKeyIn } from '../../lib/core/key-lines';
import { STATUS_TOPIC } from '../../lib/sensors/home-assistant';
import { SensorTracker } from '../../lib/sensors/tracker';
import { secret, type Config } from '../shared/runtime/define-node';
import { onInput, setUp } from '../shared/runtime/lifecycle';
import type { Message } from '../shared/runtime/message';
import { heardIn, listen, watchSilence } from '../shared/runtime/sightings';
import { isBlank, readSettings } from '../shared/settings/fields';
import { withHandover } from './handover';
import { Reporter } from './reporter';
import { schema } from './schema';

function keyIn({ key }: Message): string | undefined {
  const hex = sensorKeyIn(key);
  if (hex !== undefined || isBlank(key)) return hex;
  throw invalid('msg.key is not a key: give 32 hex digits, or a Buffer of 16 bytes');
}

export function construct(RED: NodeAPI, node: Node, config: Config): void {
  setUp(node, () => {
    const settings = readSettings(schema, config);
    const reporter = new Reporter(node, settings);
    const options = { ...settings, keys: parseSensorKeys(secret(node, 'keys')) };
    const tracker = withHandover(RED, node, (presses) => new SensorTracker(options, reporter, presses));
    const from = { source: settings.source, adapter: config.adapter };
    const listening = listen(RED, node, from, (heard) => tracker.hear(heard, listening));
    watchSilence(node, settings.goneMs, () => {
      tracker.sweep(listening);
      reporter.showStatus(listening);
    });
    if (settings.report === 'interval') {
      // Without a radio, old values would pass for present ones.
      const timer = setInterval(() => listening.failing || tracker.reportLatest(listening), settings.intervalMs);
      node.on('close', () => clearInterval(timer));
    }
    const take = (msg: Message) => {
      if (msg.topic !== STATUS_TOPIC) tracker.hear({ ...heardIn(msg), key: keyIn(msg) }, listening);
      else if (String(msg.payload) === 'online') reporter.announceAgain();
    };
    onInput(node, (msg) => Promise.resolve(msg).then(take));
    reporter.showStatus(listening);
  });
}
