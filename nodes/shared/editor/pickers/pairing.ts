// One pairing, with its questions shown under the device's line.
import type { Question } from '../../admin/picker-types';
import { follow, post } from './api';
import { adapterOf, type Tools } from './context';
import { button, span, Status, within } from './panel';

function textAnswer(prompt: string, send: string, answer: (value: unknown) => void): JQuery[] {
  const input = $('<input type="text" autocomplete="off" spellcheck="false">').attr('aria-label', prompt);
  input.on('keydown', (event) => {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    // The input is about to go, and Node-RED's key handler throws on a target that has left the page.
    event.stopPropagation();
    answer(input.val());
  });
  return [input, button(send, () => answer(input.val()))];
}

/** `ended` is told whether the device is now paired. A failure stays in view. */
export function pair(
  tools: Tools,
  line: JQuery,
  address: string,
  signal: AbortSignal,
  ended: (paired: boolean) => void,
): void {
  const life = within(signal);
  const status = new Status();
  const controls = $('<div class="bt-pick-answer">');
  line.find('.bt-pick-pairing').remove();
  const box = $('<div class="bt-pick-pairing">').append(status.element, controls).appendTo(line);

  function end(paired: boolean): void {
    life.abort();
    box.remove();
    ended(paired);
  }

  /** The first control takes the focus. */
  function offer(...elements: JQuery[]): void {
    const cancel = button(tools.say('cancel'), () => end(false));
    controls.empty().append(elements, cancel).find('input, button').first().trigger('focus');
    box[0]?.scrollIntoView({ block: 'nearest' });
  }

  function wait(): void {
    status.show('busy', tools.say('pairing.busy'));
    offer();
  }

  function ask(question: Question): void {
    const { id, kind, passkey } = question;
    function answer(value: unknown): void {
      wait();
      post(tools, 'answer', { id, answer: value }, life.signal).catch((error: unknown) => {
        ask(question);
        status.fail(error);
      });
    }
    const prompt = tools.say(`pairing.${kind}`);
    const number = passkey ? [span('number', passkey)] : [];
    status.show('plain', prompt);
    if (kind === 'show') offer(...number);
    else if (kind === 'pin' || kind === 'passkey') offer(...textAnswer(prompt, tools.say('pairing.send'), answer));
    else
      offer(
        ...number,
        button(tools.say(`pairing.yes.${kind}`), () => answer(true)),
      );
  }

  wait();
  follow(tools, 'pair', { adapter: adapterOf(tools), address }, ask, life.signal).then(
    () => end(true),
    (error: unknown) => {
      life.abort();
      controls.remove();
      status.fail(error);
      ended(false);
    },
  );
}
