// A credential of several lines. A text area cannot mask Node-RED's stand-in for a stored one, so it is put away.
import type { Translate } from './form';
import { STORED_PASSWORD } from '../settings/stored-password';
import { button } from './pickers/panel';

export function coverStoredSecret(input: JQuery, translate: Translate): void {
  if (input.val() !== STORED_PASSWORD) return;
  const note = $('<span>');
  const toggle = button('', () => {
    const replacing = input.hasClass('bt-away');
    show(replacing);
    input.val(replacing ? '' : STORED_PASSWORD).trigger('change');
    if (replacing) input.trigger('focus');
  });
  function show(replacing: boolean): void {
    input.toggleClass('bt-away', !replacing);
    cover.toggleClass('bt-replacing', replacing);
    note.text(translate(replacing ? 'form.replacing' : 'form.stored'));
    toggle.text(translate(replacing ? 'form.keep' : 'form.replace'));
  }
  const cover = $('<div class="bt-stored">').append(note, toggle).insertAfter(input);
  show(false);
}
