import type { Node, NodeAPI } from 'node-red';
import { parseIdentityKeys } from '../../lib/core/key-lines';
import { checkFindable } from '../../lib/core/things';
import { RollCall } from '../../lib/devices/roll-call';
import { Whereabouts } from '../../lib/devices/whereabouts';
import { secret, type Config } from '../shared/runtime/define-node';
import { onInput, setUp } from '../shared/runtime/lifecycle';
import { heardIn, listen, watchSilence } from '../shared/runtime/sightings';
import { show } from '../shared/runtime/status';
import { readSettings } from '../shared/settings/fields';
import { schema } from './schema';

export function construct(RED: NodeAPI, node: Node, config: Config): void {
  setUp(node, () => {
    const options = { ...readSettings(schema, config), keys: parseIdentityKeys(secret(node, 'keys')) };
    checkFindable(options.things, options.keys);
    const whereabouts = new Whereabouts(options, (topic, payload) => node.send({ topic, payload }));
    const from = { source: options.source, adapter: config.adapter };
    const listening = listen(RED, node, from, (heard) => whereabouts.hear(heard, listening));

    function showStatus(): void {
      const all = [...whereabouts.watched.values()];
      const present = all.filter((thing) => thing.present).length;
      listening.showCount(present, () => {
        show(node, { fill: 'green', shape: present > 0 ? 'dot' : 'ring' }, 'status.present', {
          present,
          all: all.length,
        });
      });
    }
    watchSilence(node, options.awayMs, () => {
      whereabouts.sweep(listening);
      showStatus();
    });
    if (listening.adapter) {
      const closed = new AbortController();
      void new RollCall(listening.adapter, whereabouts, options, listening).run(closed.signal);
      node.on('close', () => closed.abort());
    }
    onInput(node, (msg) => Promise.resolve().then(() => whereabouts.hear(heardIn(msg), listening)));
    showStatus();
  });
}
