// The row that fills a form in for a kind of device. The choice itself is not saved.
import type { Translate, Values } from './form';

export function presetRow(
  id: string,
  presets: Readonly<Record<string, Values>>,
  translate: Translate,
  fill: (values: Values) => void,
): JQuery {
  const select = $('<select>').attr({ id, 'aria-describedby': `${id}-tip` });
  const tip = $('<div class="bt-tip" role="status">').attr('id', `${id}-tip`);
  select.append($('<option value="">').text(translate('form.choosePreset')));
  for (const name of Object.keys(presets))
    select.append(
      $('<option>')
        .val(name)
        .text(translate(`preset.${name}`)),
    );
  select.on('change', () => {
    const name = String(select.val());
    const values = presets[name];
    tip.text(values ? translate(`presetTip.${name}`) : '');
    if (values) fill(values);
  });
  const label = $('<label>').attr('for', id).text(translate('form.preset'));
  return $('<div class="form-row" data-row="preset">').append(label, select, tip);
}
