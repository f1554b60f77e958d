// What to use when the dialog's own adapter cannot be: it is a variable, or the machine has none.
import { messageOf } from '../../../../lib/core/errors';
import { isVariable } from '../../settings/fields';
import { playsDevice } from '../plays-device';
import { adapterNodes, adapterOf, DEFAULT_ADAPTER, fill, showWhile, type Tools } from './context';
import { span, type Panel } from './panel';

/** A variable may stand for another adapter in each instance of a subflow, so the user says which the buttons use. */
export function addStandIn(tools: Tools): void {
  const field = tools.control('adapter');
  if (!field) return;
  const id = `${tools.type}-stand-in`;
  const option = (value: string, text: string) => $('<option>').val(value).text(text);
  const select = $('<select>')
    .attr('id', id)
    .append(option('', tools.say('standIn.choose')), option(DEFAULT_ADAPTER, tools.translate('form.defaultAdapter')))
    .append(adapterNodes().map((node) => option(node.id, node.label)))
    .on('change', () => (tools.standIn = String(select.val())));
  const row = $('<div class="form-row">').append($('<label>').attr('for', id).text(tools.say('standIn.label')), select);
  field.closest('.form-row').after(row);
  showWhile(tools, row, () => isVariable(tools.raw().adapter));
}

/** Lists the flows' simulated gateways in place of a real adapter that is missing. Says whether it did. */
export function offerSimulated(tools: Tools, panel: Panel, error: unknown): boolean {
  if ((error as { code?: string }).code !== 'ENOADAPTER' || isVariable(tools.raw().adapter)) return false;
  if (adapterOf(tools).backend === 'simulator') return false;
  const simulated = adapterNodes().filter(({ backend }) => backend === 'simulator');
  const gateways = simulated.filter((node) => !playsDevice(node));
  if (gateways.length === 0) return false;
  for (const { id, label } of gateways) {
    const use = () => {
      fill(tools, { adapter: id });
      panel.reopen();
    };
    panel.list.append(panel.line(use, span('name', label), span('facts', tools.say('devices.useSimulated'))));
  }
  const why = $('<details>').append($('<summary>').text(tools.say('devices.why')), $('<p>').text(messageOf(error)));
  panel.list.append($('<li class="bt-pick-why">').append(why));
  panel.status.show('plain', tools.say('devices.noAdapter'));
  return true;
}
