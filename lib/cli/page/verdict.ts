import { outcomeOf, verdictOf } from '../../core/answers/verdict';
import { formatCount, formatFirstNames } from '../../core/util/format';
import { element } from './dom';
import type { PageState } from './state';

/** The page's heading, and the bar that repeats it while there is a what-if. */
export class Verdict {
  readonly heading = element('h1', { tabindex: '-1' });
  readonly resetAll = element('button', { type: 'button' }, 'Reset all');
  private readonly status = element('span', { role: 'status' });
  readonly bar = element('aside', { class: 'what-if' }, this.status, this.resetAll);

  show({ app, findings, whatIf: { edits, changes, problems, unknownIds } }: PageState): void {
    const [problem] = problems.values();
    const verdict = problem ? `No verdict. ${problem}` : verdictOf(app.model, findings);
    this.heading.textContent = verdict;
    this.heading.className = problem ? 'unproven' : outcomeOf(app.model, findings);
    document.body.classList.toggle('invalid', problems.size > 0);

    const leftOut = unknownIds.length > 0 ? ` This report has no ${formatFirstNames(unknownIds)}.` : '';
    this.bar.hidden = edits.size === 0;
    this.status.textContent = this.bar.hidden
      ? ''
      : `What-if, with ${formatCount(changes.length + problems.size, 'change')}. ${verdict}${leftOut}`;
  }
}
