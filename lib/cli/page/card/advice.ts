import type { FunctionAdvice } from '../../../core/advice';
import { describeAdvice, listAdvisedProps } from '../../../core/advice/describe';
import { element } from '../dom';

/** What `observe` advises for a function, why, and the props that follow the advice. */
export function renderAdvice(advice: FunctionAdvice): HTMLElement {
  const { reason, edit, notes } = advice;
  const props = listAdvisedProps(advice);
  return element(
    'div',
    { class: 'advice' },
    element(
      'p',
      {},
      element('strong', {}, `Advice: ${describeAdvice(advice)}`),
      ` (${reason}). ${edit ? 'It needs an edit.' : 'It can stay as it is.'}`,
      ...notes.map((note) => ` ${note}`),
    ),
    props.length > 0 && element('pre', {}, props.join('\n')),
  );
}
