import { MIN_MEMORY_MB } from '../../../core/aws/limits';
import type { SizedFunction } from '../../../core/model/app';
import type { LoadModel } from '../../../core/model/loads';
import { kindOf } from '../../../core/sizing/load-kinds';
import { type Range, wholeNumber } from '../../../core/util/ranges';
import { element } from '../dom';
import type { WhatIfChange } from '../state';

interface FormField {
  readonly label: string;
  /** The synthesized value, in the unit of the label. */
  readonly value?: number;
  readonly range: Range;
  /** Returns a copy of `change` that has the value that the user typed. */
  apply(change: WhatIfChange, typedValue: number): WhatIfChange;
}

/** The what-if form of one function. `onChange` gets undefined when every field is back at its synthesized value. */
export function renderWhatIfForm(
  fn: SizedFunction,
  onChange: (change: WhatIfChange | undefined) => void,
): HTMLFormElement {
  const { loads } = fn.demand;
  const fields: FormField[] = [
    ...loads.flatMap((load, i) => listLoadFields(load, i, loads.length > 1 ? ` of load ${i + 1}, ${load.kind}` : '')),
    {
      label: 'Memory (MB)',
      value: fn.memoryMb,
      range: wholeNumber(MIN_MEMORY_MB),
      apply: (change, memoryMb) => ({ ...change, memoryMb }),
    },
  ];
  const inputs = fields.map(({ value }) =>
    element('input', {
      type: 'number',
      step: 'any',
      min: '0',
      value: value === undefined ? '' : String(Number(value.toPrecision(6))),
    }),
  );
  const errorMessage = element('p', { class: 'problem', role: 'alert' });
  const form = element(
    'form',
    { class: 'controls', 'aria-label': `What if, for ${fn.path}`, novalidate: '' },
    element('strong', {}, 'What if'),
    ...fields.map(({ label }, i) => element('label', {}, label, inputs[i])),
    element('button', { type: 'reset' }, 'Reset'),
    errorMessage,
  );

  const readForm = (): void => {
    const edited = fields
      .map((field, i) => ({ field, input: inputs[i] }))
      .filter(({ input }) => input.value !== input.defaultValue);
    const invalid = edited.filter(({ field, input }) => !field.range.includes(input.valueAsNumber));
    const invalidInputs = invalid.map(({ input }) => input);
    for (const input of inputs) input.setAttribute('aria-invalid', String(invalidInputs.includes(input)));
    errorMessage.textContent = invalid.map(({ field }) => `${field.label} must be ${field.range.expected}.`).join(' ');
    if (invalid.length > 0) return;

    let change: WhatIfChange = { loads, memoryMb: fn.memoryMb };
    for (const { field, input } of edited) change = field.apply(change, input.valueAsNumber);
    onChange(edited.length > 0 ? change : undefined);
  };
  form.addEventListener('input', readForm);
  // The browser fires `reset` before it resets the fields.
  form.addEventListener('reset', () => setTimeout(readForm));
  form.addEventListener('submit', (event) => event.preventDefault());
  return form;
}

function listLoadFields(load: LoadModel, loadIndex: number, labelSuffix: string): FormField[] {
  return kindOf(load)
    .whatIfFields(load)
    .map(({ key, label, value, scale, range }) => ({
      label: label + labelSuffix,
      value: value && value * scale,
      range,
      apply: (change, typedValue) => ({
        ...change,
        loads: change.loads.map((other, i) => (i === loadIndex ? { ...other, [key]: typedValue / scale } : other)),
      }),
    }));
}
