// An open edit dialog. Its controls have ids of their own, because Node-RED would overwrite every property that has a
// `node-input-` control, even one that was absent and that nobody touched.
import { createControl, type Control } from './controls';
import { allRows, isProperty, type Form, type PropertyRow, type Row, type Translate, type Values } from './form';
import { attachTools } from './pickers';
import type { EditorNode } from './red';
import { applies, problemWith, readOrDefault, readValues, storedDefault } from './values';

const NO_CONFIG_NODE = '_ADD_';

interface Property {
  row: PropertyRow;
  control: Control;
  message: JQuery;
  initial: unknown;
}

const nativeId = (form: Form, row: Row) => `${form.ports ? 'node-input' : 'node-config-input'}-${row.name}`;

/** The inputs that Node-RED must find before it prepares the dialog: config node pickers and credentials. */
export function templateFor(type: string, form: Form): string {
  const root = $('<div class="bt-form">').attr('id', `${type}-form`);
  for (const row of allRows(form).filter((candidate) => !isProperty(candidate))) {
    const input = $('<input>').attr({ id: nativeId(form, row), type: 'credential' in row ? row.credential : 'text' });
    $('<div class="form-row">').attr('data-row', row.name).append(input).appendTo(root);
  }
  return $('<div>').append(root).html();
}

export class Dialog {
  private readonly root: JQuery;
  private readonly lines = new Map<Row, JQuery>();
  private readonly properties: Property[] = [];
  /** To be called when the dialog closes, in whatever way. */
  readonly close: () => void;

  constructor(
    private readonly type: string,
    private readonly form: Form,
    private readonly node: EditorNode,
    private readonly translate: Translate,
  ) {
    this.root = $(`#${type}-form`);
    for (const row of form.rows) this.root.append(this.createLine(row));
    if (form.rare.length > 0) {
      $('<details>')
        .append($('<summary>').text(translate('form.rare')))
        .append(form.rare.map((row) => this.createLine(row)))
        .prop(
          'open',
          form.rare.some((row) => this.isSet(row)),
        )
        .appendTo(this.root);
    }
    this.root.on('input change', (event) => this.refresh(event.target));
    this.refresh();
    this.close = attachTools({
      type,
      root: this.root,
      translate,
      raw: () => ({ ...this.raw(), ...this.configIds() }),
      control: (name) => this.control(name),
    });
  }

  /** Writes to the node what the user changed, and nothing else. */
  save(): void {
    const before = readValues(this.form, this.node);
    const raw = this.raw();
    const after = readValues(this.form, raw);
    for (const { row } of this.properties) {
      const putAway = !applies(row, after) && (applies(row, before) || raw[row.name] !== this.node[row.name]);
      // A mistake in a row that has just been hidden could no longer be seen or mended.
      if (putAway && problemWith(this.form, { name: row.name }, raw[row.name], this.translate)) {
        this.node[row.name] = storedDefault(this.form.schema[row.name]);
      } else if (raw[row.name] !== this.node[row.name]) {
        this.node[row.name] = raw[row.name];
      }
    }
    for (const row of allRows(this.form)) {
      const picker = this.root.find(`#${nativeId(this.form, row)}`);
      if ('config' in row && !this.node[row.name] && picker.val() === NO_CONFIG_NODE) picker.removeAttr('id');
    }
  }

  private control(name: string): JQuery | undefined {
    const row = allRows(this.form).find((candidate) => candidate.name === name);
    if (row && !isProperty(row)) return this.root.find(`#${nativeId(this.form, row)}`);
    return this.properties.find((property) => property.row === row)?.control.element;
  }

  /** The config node chosen in each picker, or the empty string. */
  private configIds(): Values {
    const chosen = (row: Row) => {
      const id = this.control(row.name)?.val() ?? '';
      return [row.name, id === NO_CONFIG_NODE ? '' : id] as const;
    };
    const rows = allRows(this.form).filter((row) => 'config' in row);
    return Object.fromEntries(rows.map(chosen));
  }

  private createLine(row: Row): JQuery {
    const label = $('<label>').text(this.translate(`label.${row.name}`));
    const line = isProperty(row)
      ? this.createPropertyLine(row, label)
      : this.root.find(`[data-row="${row.name}"]`).prepend(label.attr('for', nativeId(this.form, row)));
    this.lines.set(row, line);
    return line;
  }

  private createPropertyLine(row: PropertyRow, label: JQuery): JQuery {
    const id = `${this.type}-${row.name}`;
    const control = createControl(row, this.form.schema[row.name], this.node[row.name], this.translate);
    const message = $('<div class="bt-problem" role="alert">').attr('id', `${id}-problem`);
    control.element.attr({ id, 'aria-describedby': `${id}-problem` });
    label.attr('for', id);
    this.properties.push({ row, control, message, initial: control.value() });
    const line = $('<div class="form-row">').attr('data-row', row.name);
    if (control.element.is(':checkbox')) return line.addClass('bt-flag').append(control.element, label, message);
    return line.append(label, control.element, message);
  }

  private isSet(row: Row): boolean {
    const field = this.form.schema[row.name];
    if (!field || !applies(row, readValues(this.form, this.node))) return false;
    return JSON.stringify(readOrDefault(field, this.node[row.name])) !== JSON.stringify(field.fallback);
  }

  /** Each property as it would be saved: the stored value, unless its control was changed. */
  private raw(): Values {
    return Object.fromEntries(
      this.properties.map(({ row, control, initial }) => [
        row.name,
        control.value() === initial ? this.node[row.name] : control.value(),
      ]),
    );
  }

  /** The row being edited stays in view, even if its own value makes it cease to apply. */
  private refresh(edited?: Element): void {
    const raw = this.raw();
    const values = readValues(this.form, raw);
    for (const [row, line] of this.lines)
      line.toggle(applies(row, values) || (edited !== undefined && line.has(edited).length > 0));
    for (const { row, control, message } of this.properties) {
      const problem = applies(row, values) ? problemWith(this.form, row, raw[row.name], this.translate) : undefined;
      control.element.toggleClass('input-error', problem !== undefined).attr('aria-invalid', String(Boolean(problem)));
      message.text(problem ?? '');
      if (problem) message.closest('details').prop('open', true);
    }
  }
}
