import type { FunctionModel } from '../../../core/model/app';
import type { FunctionAdvice } from '../../../core/advice';
import { type Answers, answersFor, QUESTIONS } from '../../../core/answers/answers';
import { plainRows, planRows } from '../../../core/answers/summary';
import { failsSynth } from '../../../core/rules';
import { isSized } from '../../../core/sizing/function-types';
import { definitionList, element } from '../dom';
import { FindingList } from '../findings';
import type { PageState } from '../state';
import { renderAdvice } from './advice';
import { renderCapacityCurve } from './capacity-curve';
import { renderDailyPeaks } from './daily-peaks';
import { renderProfile } from './profile';
import { drawSimulationPlots } from './simulation-plots';
import { type WhatIfContext, WhatIfForm } from './what-if-form';

/** The card of one function. It is empty until `show` is called, and has simulation plots only near the viewport. */
export class FunctionCard {
  readonly root: HTMLElement;
  isNearViewport = false;
  private readonly curve = element('div', { class: 'split' });
  private readonly text = element('div', { class: 'text' });
  private readonly plots = element('div', { class: 'plots' });
  private findingList?: FindingList;
  private form?: WhatIfForm;
  private shownState?: PageState;
  private answers?: Answers;
  private removePlots?: () => void;

  constructor(
    readonly fn: FunctionModel,
    private readonly advice: FunctionAdvice | undefined,
    private readonly context: WhatIfContext,
  ) {
    const { colours } = context;
    const id = colours.headingIdOf(fn.path);
    this.root = element(
      'article',
      {
        class: `card function tint${isSized(fn) ? '' : ' plain'}`,
        style: colours.styleOf(fn.path),
        tabindex: '-1',
        'aria-labelledby': id,
      },
      element(
        'header',
        {},
        element('h3', { id }, colours.renderSwatch(fn.path), fn.path),
        element('a', { href: '#table' }, 'Back to the table'),
      ),
      isSized(fn) && this.curve,
      this.text,
      isSized(fn) && this.plots,
    );
  }

  isShowing(state: PageState): boolean {
    return this.shownState === state;
  }

  show(state: PageState): void {
    const summary = state.summaryAt(this.fn.path);
    const { fn, findings } = summary;
    this.findingList ??= new FindingList(this.context.colours, fn.path);
    this.findingList.show(findings);
    const findingsAndTraffic = [
      this.findingList.root,
      ...(fn.observed ? [renderDailyPeaks(summary, fn.observed)] : []),
      ...(this.advice ? [renderAdvice(this.advice)] : []),
    ];
    this.root.classList.toggle('fails', findings.some(failsSynth));
    this.shownState = state;
    this.showForm(state);
    if (!isSized(fn)) {
      const scope = fn.checked ? 'only its settings were checked' : 'it counts only towards what is shared';
      const note = element('p', { class: 'note' }, `It states no load, so ${scope}.`);
      return this.text.replaceChildren(renderProfile(summary, plainRows(fn)), ...findingsAndTraffic, note);
    }

    const answers = answersFor(state.app, fn, findings);
    this.curve.replaceChildren(...renderCapacityCurve(state.app, fn, fn !== this.fn));
    this.text.replaceChildren(
      ...findingsAndTraffic,
      renderProfile(summary, planRows(fn, answers.firstLimit)),
      definitionList(
        'answers',
        QUESTIONS.map((question, i) => [question, answers.sentences[i]]),
      ),
    );
    this.answers = this.isNearViewport ? answers : undefined;
    this.redrawPlots();
  }

  setNearViewport(isNearViewport: boolean, state: PageState): void {
    this.isNearViewport = isNearViewport;
    if (isNearViewport) return this.show(state);
    this.answers = undefined;
    this.redrawPlots();
  }

  /** Draws the simulation plots anew, or removes them if the card is far from the viewport. */
  redrawPlots(): void {
    if (!this.removePlots && !this.answers) return;
    // The container keeps its height, so that the page does not jump when plots above the viewport are removed.
    this.plots.style.minHeight = this.answers ? '' : `${this.plots.offsetHeight}px`;
    this.removePlots?.();
    this.removePlots = this.answers && drawSimulationPlots(this.plots, this.answers);
  }

  /** The form stands above all that it changes, so that no result moves its fields. */
  private showForm(state: PageState): void {
    if (this.fn.isAlternative) return;
    if (!this.form) {
      this.form = new WhatIfForm(this.fn, this.context);
      this.root.firstElementChild?.after(this.form.root);
    }
    this.form.show(state);
  }
}
