import type { Node, NodeAPI } from 'node-red';
import { hasCode } from '../../lib/core/errors';
import type { RequestOptions } from '../../lib/links/link';
import { joinLink } from '../bt-spp-link/shared-link';
import type { Config } from '../shared/runtime/define-node';
import { isBlank, readField, readSettings } from '../shared/settings/fields';
import { onInput, setUp } from '../shared/runtime/lifecycle';
import { fromPeer, passOn, type Message } from '../shared/runtime/message';
import { checkEnding, schema } from './schema';

const MIN_LATE_MS = 2000;

export function construct(RED: NodeAPI, node: Node, config: Config): void {
  setUp(node, () => {
    const settings = readSettings(schema, config);
    checkEnding(settings.until, settings.frames);
    const sharedLink = joinLink(RED, node, config.link, 'request');
    const { plan } = sharedLink;
    const test = (expression?: RegExp) => expression && ((frame: Buffer) => expression.test(plan.textOf(frame)));
    const [match, until] = [test(settings.match), test(settings.until)];

    function optionsOf(msg: Message): RequestOptions {
      const timeoutMs = isBlank(msg.timeout)
        ? settings.timeoutMs
        : readField('msg.timeout', schema.timeoutMs, msg.timeout);
      const frames = readField('msg.frames', schema.frames, msg.frames) ?? settings.frames;
      checkEnding(settings.until, frames, 'msg.frames');
      return {
        ...{ timeoutMs, lateMs: settings.lateMs ?? Math.max(timeoutMs, MIN_LATE_MS), stripEcho: settings.stripEcho },
        ...{ match, until, frames, count: plan.countIn(msg), waitFor: plan.waitForIn(msg) },
      };
    }

    onInput(node, async (msg, send) => {
      const options = optionsOf(msg);
      const { frames, peer } = await sharedLink.link
        .request(plan.bytesOf(msg.payload), plan.targetOf(msg), options)
        .catch((error: unknown) => {
          if (hasCode(error, 'ETIMEDOUT')) sharedLink.noteRequest(node, error);
          throw error;
        });
      sharedLink.noteRequest(node, undefined);
      const payloads = frames.map((frame) => plan.decode(frame));
      const payload = until || options.frames !== undefined ? payloads : payloads[0];
      send(passOn(sharedLink.sessions, msg, { ...fromPeer(peer), payload }));
    });
  });
}
