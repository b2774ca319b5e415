import type { FunctionModel } from '../../../core/model/app';
import { failsSynth } from '../../../core/rules';
import { isSized } from '../../../core/sizing/function-types';
import { formatFirstNames, formatList } from '../../../core/util/format';
import { element } from '../dom';
import type { FunctionColours } from '../function-colours';
import type { PageState } from '../state';
import { formatChangedCode } from '../what-if/code';
import { type Edits, type Field, idOf, toEdit, toTyped } from '../what-if/field';
import type { Settings } from '../what-if/settings';

/** What a card's form needs of the page. */
export interface WhatIfContext {
  readonly settings: Settings;
  readonly colours: FunctionColours;
  currentEdits(): Edits;
  onEdit(fn: FunctionModel, edits: Edits): void;
}

interface Control {
  readonly field: Field;
  readonly input: HTMLInputElement | HTMLSelectElement;
  /** The edit that the input shows. The input is not written to while that holds, or the caret would jump. */
  edit?: string;
}

/** The what-if form of one function. All that can change its height stands below the fields, so they stay in place. */
export class WhatIfForm {
  readonly root: HTMLFormElement;
  private readonly controls: readonly Control[];
  private readonly otherStages: readonly FunctionModel[];
  private readonly changesOtherStages = element('input', { type: 'checkbox', checked: '' });
  private readonly folded: HTMLDetailsElement;
  private readonly problems = element('p', { class: 'problem', role: 'alert' });
  private readonly outcome = element('div', { class: 'outcome' });

  constructor(
    private readonly fn: FunctionModel,
    private readonly context: WhatIfContext,
  ) {
    this.controls = context.settings.fieldsOf(fn).map((field) => ({ field, input: renderInput(field) }));
    this.otherStages = context.settings.otherStagesOf(fn);
    const renderFields = (isPrimary: boolean): HTMLElement[] =>
      this.controls
        .filter(({ field }) => Boolean(field.isPrimary) === isPrimary)
        .map(({ field, input }) => element('label', {}, field.label, input));
    const [primary, others] = [renderFields(true), renderFields(false)];
    const reset = element('button', { type: 'button' }, 'Reset');
    const notes = this.renderNotes();
    const hasPrimary = primary.length > 0;
    this.folded = element(
      'details',
      {},
      element('summary', {}, hasPrimary ? 'More settings' : 'What if'),
      element('div', { class: 'fields' }, ...others, !hasPrimary && reset),
      ...(hasPrimary ? [] : notes),
    );
    this.root = element(
      'form',
      { class: 'controls', 'aria-label': `What if, for ${fn.path}`, autocomplete: 'off' },
      hasPrimary && element('div', { class: 'fields' }, element('strong', {}, 'What if'), ...primary, reset),
      ...(hasPrimary ? notes : []),
      this.folded,
      this.problems,
      this.outcome,
    );

    for (const control of this.controls) control.input.addEventListener('input', () => this.readInput(control));
    this.changesOtherStages.addEventListener('change', () => {
      const edits = new Map(context.currentEdits());
      for (const { field, edit } of this.listEdited()) {
        this.setInOtherStages(edits, field, this.changesOtherStages.checked ? edit : undefined);
      }
      context.onEdit(fn, edits);
    });
    reset.addEventListener('click', () => {
      const edits = new Map(context.currentEdits());
      for (const { field } of this.listEdited()) this.set(edits, field, undefined);
      context.onEdit(fn, edits);
    });
    this.root.addEventListener('submit', (event) => event.preventDefault());
  }

  show(state: PageState): void {
    const { edits, changes, problems } = state.whatIf;
    for (const control of this.controls) {
      const { field, input } = control;
      const edit = edits.get(idOf(field));
      input.ariaInvalid = String(problems.has(idOf(field)));
      if (edit === control.edit) continue;
      control.edit = edit;
      input.value = toTyped(field, edit);
      if (edit !== undefined && !field.isPrimary) this.folded.open = true;
    }
    const agreements = this.listEdited().flatMap(({ field, edit }) =>
      this.context.settings.counterpartsOf(this.fn, field).map((other) => edits.get(idOf(other)) === edit),
    );
    if (agreements.length > 0) this.changesOtherStages.checked = agreements.every(Boolean);

    const ids = new Set(this.controls.map(({ field }) => idOf(field)));
    this.problems.textContent = [...ids].flatMap((id) => problems.get(id) ?? []).join(' ');
    // A shared limit is worded alike on every card, so any function's field gives the same code.
    const own = changes.filter(({ field }) => ids.has(idOf(field)));
    const code = Object.assign(element('pre'), { textContent: formatChangedCode(own) });
    const isShown = own.length > 0 && this.problems.textContent === '';
    this.outcome.replaceChildren(...(isShown ? [code, ...this.renderOtherStages(state, agreements)] : []));
  }

  private renderNotes(): HTMLElement[] {
    const { loadScale } = this.fn;
    const names = formatFirstNames(this.otherStages.map(({ path }) => path));
    const scaling = `The load is as the code states it. This stage multiplies it by a loadScale of ${loadScale}.`;
    const sharing = `The same code seems to serve ${names}. Change it there too, where its value is the same.`;
    return [
      ...(loadScale !== undefined && isSized(this.fn) ? [element('p', { class: 'note' }, scaling)] : []),
      ...(names ? [element('label', { class: 'other-stages' }, this.changesOtherStages, sharing)] : []),
    ];
  }

  private renderOtherStages(state: PageState, agreements: readonly boolean[]): HTMLElement[] {
    if (!agreements.every(Boolean)) {
      return [
        element('p', {}, 'A synth agrees with this what-if only if the code gives this stage a value of its own.'),
      ];
    }
    return this.otherStages.flatMap(({ path }) => {
      const rules = [
        ...new Set(
          state
            .findingsAt(path)
            .filter(failsSynth)
            .map(({ rule }) => rule),
        ),
      ];
      const failure = element('span', { class: 'status error' }, ` fails synth (${formatList(rules)}).`);
      return rules.length > 0 ? element('p', {}, this.context.colours.renderName(path), failure) : [];
    });
  }

  private listEdited(): Control[] {
    return this.controls.filter(({ edit }) => edit !== undefined);
  }

  private readInput(control: Control): void {
    const { field, input } = control;
    control.edit = input.value.trim() === toTyped(field, undefined) ? undefined : toEdit(field, input.value);
    const edits = new Map(this.context.currentEdits());
    this.set(edits, field, control.edit);
    this.context.onEdit(this.fn, edits);
  }

  private set(edits: Map<string, string>, field: Field, edit: string | undefined): void {
    setEdit(edits, field, edit);
    if (this.changesOtherStages.checked) this.setInOtherStages(edits, field, edit);
  }

  private setInOtherStages(edits: Map<string, string>, field: Field, edit: string | undefined): void {
    for (const other of this.context.settings.counterpartsOf(this.fn, field)) setEdit(edits, other, edit);
  }
}

function setEdit(edits: Map<string, string>, field: Field, edit: string | undefined): void {
  if (edit === undefined) edits.delete(idOf(field));
  else edits.set(idOf(field), edit);
}

/** A number is typed as text, because an input of the type `number` reads a mistyped number as an empty field. */
function renderInput(field: Field): HTMLInputElement | HTMLSelectElement {
  const input = field.choices
    ? element('select', {}, ...field.choices.map((choice) => element('option', {}, choice)))
    : element('input', { inputmode: 'decimal', placeholder: field.whenEmpty?.placeholder ?? '' });
  input.value = toTyped(field, undefined);
  return input;
}
