// The script of the report page. It builds the page from the embedded report, and updates it after each what-if.

import { adviseApp } from '../../core/advice';
import type { Report } from '../../core/formats/report';
import { tightestFirst } from '../../core/answers/overview';
import { type Coverage, outcomeOf, verdictOf } from '../../core/answers/verdict';
import { isSized } from '../../core/sizing/function-types';
import { groupBy } from '../../core/util/collections';
import { formatCount } from '../../core/util/format';
import { FunctionCard } from './card/function-card';
import { element } from './dom';
import { FindingList } from './findings';
import { FunctionColours } from './function-colours';
import { renderCoverage } from './overview/coverage';
import { FunctionTable } from './overview/function-table';
import { renderHeadlines } from './overview/headlines';
import { renderSharedResources } from './overview/shared-resources';
import { computePageState, type WhatIfChange } from './state';
import 'uplot/dist/uPlot.min.css';
import './styles/index.css';

/** How long a background update may run before the browser gets to handle input. */
const TIME_SLICE_MILLIS = 15;
const MAX_CARDS_WITHOUT_SEARCH = 8;
/** A card runs three simulations, so a report with more cards fills only those that come near the viewport. */
const MAX_CARDS_FILLED_EAGERLY = 30;

const readEmbeddedJson = (id: string): unknown => JSON.parse(document.getElementById(id)?.textContent ?? '');
const report = readEmbeddedJson('report') as Report;
const coverage = readEmbeddedJson('coverage') as Coverage;
const changes = new Map<string, WhatIfChange>();
let state = computePageState(report, changes);
/** The state that the headlines and the table show. It lags behind `state` during a background update. */
let overviewState = state;
let updateTimer: number | undefined;

// The cards' order and colours are fixed at load, so that nothing moves while the user edits a what-if.
const helperPaths = state.app.allFunctions.filter((fn) => fn.isHelper && !isSized(fn)).map(({ path }) => path);
const firstSummaries = state.app.allFunctions
  .filter((fn) => !fn.isHelper || isSized(fn))
  .map(({ path }) => state.summaryAt(path))
  .sort(tightestFirst);
const listedFunctions = firstSummaries.map(({ fn }) => fn);
const colours = new FunctionColours(
  listedFunctions.map(({ path }) => path),
  helperPaths,
);
/** The advice is for the app as it was synthesized, and does not follow a what-if. */
const adviceByPath = new Map(adviseApp(state.app).functions.map((advice) => [advice.fn.path, advice]));
const cards = listedFunctions.map((fn) => {
  const card: FunctionCard = new FunctionCard(fn, colours, adviceByPath.get(fn.path), (change) => {
    if (change) changes.set(fn.path, change);
    else changes.delete(fn.path);
    state = computePageState(report, changes);
    card.show(state);
    render();
  });
  return card;
});
const stackSections = [...groupBy(cards, ({ fn }) => state.summaryAt(fn.path).profile.stack)].map(
  ([stack, inStack]) => ({
    cards: inStack,
    root: element('section', {}, element('h2', {}, `Functions of ${stack}`), ...inStack.map((card) => card.root)),
  }),
);

const verdict = element('h1');
const headlines = element('div', { class: 'headlines' });
const table = new FunctionTable(colours, adviceByPath);
const findings = new FindingList(colours);
const findingsSection = element('section', {}, element('h2', {}, 'Findings'), findings.root);
const shared = element('div', { class: 'shared' });
const whatIfText = element('span', { role: 'status' });
const resetAll = element('button', { type: 'button' }, 'Reset all');
const whatIf = element('aside', { class: 'what-if' }, whatIfText, resetAll);
const search = element('input', { type: 'search', placeholder: 'Name, trigger or database' });

function render(): void {
  verdict.textContent = verdictOf(report, state.findings);
  verdict.className = outcomeOf(report, state.findings);
  findings.show(state.findings);
  findingsSection.hidden = state.findings.length === 0;
  whatIf.hidden = changes.size === 0;
  whatIfText.textContent = whatIf.hidden
    ? ''
    : `What-if, on ${formatCount(changes.size, 'function')}. ${verdict.textContent}`;
  document.body.ariaBusy = 'true';
  clearTimeout(updateTimer);
  updateTimer = window.setTimeout(runInTimeSlices, 0, updateInSteps());
}

function showOverview(): void {
  overviewState = state;
  const summaries = listedFunctions.map(({ path }) => state.summaryAt(path));
  headlines.replaceChildren(...renderHeadlines(summaries, colours));
  table.show(
    summaries,
    summaries.filter((_, i) => !cards[i].root.hidden),
  );
}

/** A what-if on one function moves the limits of all. This updates the page in small steps, visible cards first. */
function* updateInSteps(): Generator<unknown> {
  for (const card of cards) if (card.isNearViewport && !card.isShowing(state)) yield card.show(state);
  yield shared.replaceChildren(...renderSharedResources(state.app, colours));
  if (overviewState !== state) {
    for (const { path } of listedFunctions) yield state.summaryAt(path);
    yield showOverview();
  }
  if (cards.length <= MAX_CARDS_FILLED_EAGERLY) yield* fillCards();
}

function* fillCards(): Generator<unknown> {
  for (const card of cards) if (!card.isShowing(state)) yield card.show(state);
}

/** Runs the steps for a short time, and schedules the remaining steps, so that the page stays responsive. */
function runInTimeSlices(steps: Generator<unknown>): void {
  const deadline = performance.now() + TIME_SLICE_MILLIS;
  let isDone = false;
  while (!isDone && performance.now() < deadline) isDone = steps.next().done === true;
  if (isDone) document.body.ariaBusy = 'false';
  else updateTimer = window.setTimeout(runInTimeSlices, 0, steps);
}

const helpersNote = helperPaths.length > 0 ? `, besides ${formatCount(helperPaths.length, 'helper')} of the CDK` : '';
document.body.append(
  element(
    'main',
    {},
    element(
      'header',
      {},
      element(
        'p',
        { class: 'kicker' },
        `Lambda capacity report: ${formatCount(cards.length, 'function')}${helpersNote}`,
      ),
      verdict,
    ),
    headlines,
    renderCoverage(coverage),
    findingsSection,
    cards.length > 0 &&
      element(
        'section',
        { id: 'table', tabindex: '-1' },
        element('h2', {}, 'All functions'),
        cards.length > MAX_CARDS_WITHOUT_SEARCH &&
          element(
            'div',
            { class: 'tools' },
            element('label', {}, 'Find a function', search),
            element('a', { href: '#shared' }, 'Skip the table'),
          ),
        table.root,
      ),
    report.accounts.length > 0 &&
      element('section', { id: 'shared', tabindex: '-1' }, element('h2', {}, 'What is shared'), shared),
    ...stackSections.map(({ root }) => root),
  ),
  whatIf,
);
showOverview();
render();

const cardsByElement = new Map<Element | null, FunctionCard>(cards.map((card) => [card.root, card]));
const viewportObserver = new IntersectionObserver(
  (entries) =>
    entries.forEach((entry) => cardsByElement.get(entry.target)?.setNearViewport(entry.isIntersecting, state)),
  { rootMargin: '1000px 0px' },
);
cards.forEach((card) => viewportObserver.observe(card.root));

const redrawPlots = (): void => cards.forEach((card) => card.redrawPlots());
window.addEventListener('resize', redrawPlots);
window.addEventListener('beforeprint', () => [...fillCards()]);
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', redrawPlots);
resetAll.addEventListener('click', () =>
  cards.filter((card) => changes.has(card.fn.path)).forEach((card) => card.resetWhatIf()),
);

function applySearch(): void {
  const query = search.value.trim().toLowerCase();
  for (const [i, { fn, profile }] of firstSummaries.entries()) {
    const texts = [
      fn.path,
      ...profile.triggers.flatMap(({ title, name, detail }) => [title, name, detail]),
      ...profile.downstreams,
    ];
    cards[i].root.hidden = !texts.some((text) => text?.toLowerCase().includes(query));
  }
  for (const section of stackSections) section.root.hidden = section.cards.every((card) => card.root.hidden);
  showOverview();
}
search.addEventListener('input', applySearch);

// A card must be visible and filled before the browser follows a link to it, or the scroll would end in the wrong place.
document.addEventListener('click', ({ target }) => {
  const hash = target instanceof Element ? target.closest('a')?.hash : undefined;
  const card = hash ? cardsByElement.get(document.getElementById(hash.slice(1))) : undefined;
  if (card?.root.hidden) {
    search.value = '';
    applySearch();
  }
  card?.setNearViewport(true, state);
});
