import type { SizedFunction } from '../capacity/model';
import { type Answers, answersFor, QUESTIONS } from '../report/answers';
import { planRows } from '../report/summary';
import { failsSynth } from '../rules';
import { controlsFor } from './controls';
import { definitions, element } from './dom';
import { drawPlots } from './plots';
import type { Change, State } from './state';

/** One function's answers and plots. The plots exist only while the card is near the screen. */
export class FunctionCard {
  readonly root: HTMLElement;
  readonly form: HTMLFormElement;
  isNearScreen = false;
  private readonly text = element('div', { class: 'text' });
  private readonly plots = element('div', { class: 'plots' });
  private shown?: State;
  private answers?: Answers;
  private removePlots?: () => void;

  constructor(
    readonly fn: SizedFunction,
    private readonly index: number,
    onChange: (change: Change | undefined) => void,
  ) {
    this.form = controlsFor(fn, onChange);
    const title = element('h3', {}, fn.path);
    this.root = element('article', { class: 'card function' }, title, this.text, this.form, this.plots);
  }

  shows(state: State): boolean {
    return this.shown === state;
  }

  show(state: State): void {
    const fn = state.ledger.functions[this.index];
    const answers = answersFor(state.ledger, fn, state.findings);
    this.text.replaceChildren(
      definitions('figures', planRows(fn, answers.firstLimit)),
      definitions(
        'answers',
        QUESTIONS.map((question, i) => [question, answers.sentences[i]]),
      ),
    );
    this.root.classList.toggle(
      'error',
      state.findings.some((each) => failsSynth(each) && each.paths.includes(fn.path)),
    );
    this.shown = state;
    this.answers = this.isNearScreen ? answers : undefined;
    this.draw();
  }

  moved(isNearScreen: boolean, state: State): void {
    this.isNearScreen = isNearScreen;
    if (isNearScreen) return this.show(state);
    this.answers = undefined;
    this.draw();
  }

  draw(): void {
    if (!this.removePlots && !this.answers) return;
    // The height stays, so that the page does not jump when plots above the screen are removed.
    this.plots.style.minHeight = this.answers ? '' : `${this.plots.offsetHeight}px`;
    this.removePlots?.();
    this.removePlots = this.answers && drawPlots(this.plots, this.answers);
  }
}
