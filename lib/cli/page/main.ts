// The script of the report page. It builds the page from the embedded report, and keeps it in step with the address.

import { adviseApp } from '../../core/advice';
import { tightestFirst } from '../../core/answers/overview';
import { isSized } from '../../core/sizing/function-types';
import { groupBy } from '../../core/util/collections';
import { formatCount } from '../../core/util/format';
import { type Address, parseAddress } from './address';
import { runInBackground } from './background';
import { FunctionCard } from './card/function-card';
import type { WhatIfContext } from './card/what-if-form';
import { element, keepFocusInPlace } from './dom';
import { FindingList } from './findings';
import { FunctionColours } from './function-colours';
import { Navigation } from './navigation';
import { renderCoverage } from './overview/coverage';
import { FunctionTable } from './overview/function-table';
import { GrowthPlan } from './overview/growth';
import { renderHeadlines } from './overview/headlines';
import { renderSharedResources } from './overview/shared-resources';
import type { PageData } from './page-data';
import { unfoldForPrinting } from './print';
import { matchesSearch } from './search';
import { computeWhatIfState, readSynthesizedState } from './state';
import { Verdict } from './verdict';
import { Settings } from './what-if/settings';
import 'uplot/dist/uPlot.min.css';
import './styles/index.css';

const MAX_CARDS_WITHOUT_SEARCH = 8;
/** A card runs three simulations, so a report with more cards fills only those that come near the viewport. */
const MAX_CARDS_FILLED_EAGERLY = 30;

const readEmbeddedJson = (id: string): object => JSON.parse(document.getElementById(id)?.textContent ?? '') as object;
const data = { ...readEmbeddedJson('data'), report: readEmbeddedJson('report') } as PageData;
const synthesized = readSynthesizedState(data);
const settings = new Settings(synthesized.app, data.written);
const navigation = new Navigation(showAddress);
let state = synthesized;
/** The state that the headlines and the table show. It lags behind `state` during a background update. */
let overviewState = state;

// The cards' order and colours are those of the synthesized app, so that nothing moves while the user edits a what-if.
const helperPaths = state.app.allFunctions.filter((fn) => fn.isHelper && !isSized(fn)).map(({ path }) => path);
const firstSummaries = state.app.allFunctions
  .filter((fn) => !fn.isHelper || isSized(fn))
  .map(({ path }) => state.summaryAt(path))
  .sort(tightestFirst);
const paths = firstSummaries.map(({ fn }) => fn.path);
const colours = new FunctionColours(paths, helperPaths);
/** The advice is for the app as it was synthesized, and does not follow a what-if. */
const adviceByPath = new Map(adviseApp(state.app).functions.map((advice) => [advice.fn.path, advice]));

const whatIfContext: WhatIfContext = {
  settings,
  colours,
  currentEdits: () => navigation.address.edits,
  onEdit({ path }, edits) {
    navigation.replace({ function: path, edits });
    keepFocusInPlace(() => {
      showWhatIf();
      cardsByPath.get(path)?.show(state);
    });
  },
};
const cards = firstSummaries.map(({ fn }) => new FunctionCard(fn, adviceByPath.get(fn.path), whatIfContext));
const cardsByPath = new Map(cards.map((card) => [card.fn.path, card]));
const stackSections = [...groupBy(cards, ({ fn }) => state.summaryAt(fn.path).profile.stack)].map(
  ([stack, inStack]) => ({
    cards: inStack,
    root: element('section', {}, element('h2', {}, `Functions of ${stack}`), ...inStack.map((card) => card.root)),
  }),
);

const verdict = new Verdict();
const missingFunction = element('p', { class: 'card missing', hidden: '' });
const headlines = element('div', { class: 'headlines' });
const findings = new FindingList(colours);
const findingsSection = element('section', { id: 'findings' }, element('h2', {}, 'Findings'), findings.root);
const search = element('input', { type: 'search', placeholder: 'Name, trigger or database', autocomplete: 'off' });
const skipTable = element('a', { href: '#shared' }, 'Skip the table');
const tools = element('div', { class: 'tools' }, element('label', {}, 'Find a function', search), skipTable);
const table = new FunctionTable(colours, adviceByPath, (sort) => changeTable({ sort }));
const tableSection = element(
  'section',
  { id: 'table', tabindex: '-1' },
  element('h2', {}, 'All functions'),
  tools,
  table.root,
);
const growth = new GrowthPlan(colours);
const shared = element('div', { class: 'shared' });
const sharedSection = element('section', { id: 'shared', tabindex: '-1' }, element('h2', {}, 'What is shared'), shared);

/** Shows the verdict of the address's what-if at once, and all else in the background. */
function showWhatIf(): void {
  state = computeWhatIfState(data, synthesized, settings.read(navigation.address.edits));
  verdict.show(state);
  findings.show(state.findings);
  findingsSection.hidden = state.findings.length === 0;
  runInBackground(updateInSteps());
}

/** A what-if on one function moves the limits of all. This updates the page in small steps, visible cards first. */
function* updateInSteps(): Generator<unknown> {
  for (const card of cards) if (card.isNearViewport && !card.isShowing(state)) yield card.show(state);
  yield shared.replaceChildren(...renderSharedResources(state.app, colours));
  if (overviewState.app !== state.app) {
    for (const path of paths) yield state.summaryAt(path);
    yield showOverview();
  }
  yield growth.show(state, navigation.address.scale);
  if (cards.length <= MAX_CARDS_FILLED_EAGERLY) yield* fillCards();
}

function* fillCards(): Generator<unknown> {
  for (const card of cards) if (!card.isShowing(state)) yield card.show(state);
}

/** Shows the headlines, the rows that match the search, and their cards. The card that the address names is never hidden. */
function showOverview(): void {
  const { address } = navigation;
  const summaries = paths.map((path) => state.summaryAt(path));
  const matching = summaries.filter((summary) => matchesSearch(summary, address.search));
  if (overviewState.app !== state.app || !headlines.hasChildNodes()) {
    headlines.replaceChildren(...renderHeadlines(summaries, colours));
  }
  overviewState = state;
  table.show(summaries, matching, address.sort);

  const shownPaths = new Set([...matching.map(({ fn }) => fn.path), address.function]);
  for (const card of cards) {
    card.root.hidden = !shownPaths.has(card.fn.path);
    card.root.classList.toggle('named', card.fn.path === address.function);
  }
  for (const section of stackSections) section.root.hidden = section.cards.every((card) => card.root.hidden);
}

/** Whoever searches or sorts is at the table, so a reload must not lead to the card that they opened before. */
function changeTable(change: Partial<Pick<Address, 'search' | 'sort'>>): void {
  navigation.replace({ ...change, function: '' });
  showOverview();
}

/** Shows all that the address holds, and puts the focus on its card or on the link by which the user left it. */
function showAddress(leftBy?: HTMLAnchorElement): void {
  const { address } = navigation;
  if (address.edits !== state.whatIf.edits) showWhatIf();
  growth.input.value = address.scale;
  growth.show(state, address.scale);
  search.value = address.search;
  tools.hidden = cards.length <= MAX_CARDS_WITHOUT_SEARCH && address.search === '';
  showOverview();

  const card = cardsByPath.get(address.function);
  missingFunction.hidden = address.function === '' || card !== undefined;
  missingFunction.textContent = missingFunction.hidden ? '' : `This report has no function ${address.function}.`;
  if (card) {
    // A card must be filled before it is scrolled to, or the scroll would end in the wrong place.
    card.setNearViewport(true, state);
    moveFocusTo(card.root);
  } else if (leftBy?.isConnected) leftBy.focus();
  else if (leftBy) focusRow(parseAddress(leftBy.hash).function);
  else if (!missingFunction.hidden) moveFocusTo(verdict.heading);
}

function moveFocusTo(target: HTMLElement): void {
  target.focus({ preventScroll: true });
  target.scrollIntoView();
}

function focusRow(path: string): void {
  const link = table.findLink(path);
  link?.scrollIntoView({ block: 'center' });
  if (link) link.focus();
  else moveFocusTo(tableSection);
}

const helpersNote = helperPaths.length > 0 ? `, besides ${formatCount(helperPaths.length, 'helper')} of the CDK` : '';
const kicker = `Lambda capacity report: ${formatCount(cards.length, 'function')}${helpersNote}`;
document.body.append(
  element(
    'main',
    {},
    element('header', {}, element('p', { class: 'kicker' }, kicker), verdict.heading),
    missingFunction,
    headlines,
    renderCoverage(data.coverage),
    findingsSection,
    cards.length > 0 && tableSection,
    data.report.accounts.length > 0 && sharedSection,
    firstSummaries.some(({ fn }) => isSized(fn) || fn.observed) && growth.root,
    ...stackSections.map(({ root }) => root),
  ),
  verdict.bar,
);
showAddress();

const cardsByElement = new Map<Element | null, FunctionCard>(cards.map((card) => [card.root, card]));
const viewportObserver = new IntersectionObserver(
  (entries) =>
    keepFocusInPlace(() => {
      for (const { target, isIntersecting } of entries)
        cardsByElement.get(target)?.setNearViewport(isIntersecting, state);
    }),
  { rootMargin: '1000px 0px' },
);
cards.forEach((card) => viewportObserver.observe(card.root));

const redrawPlots = (): void => cards.forEach((card) => card.redrawPlots());
window.addEventListener('resize', redrawPlots);
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', redrawPlots);
window.addEventListener('beforeprint', () => {
  Array.from(updateInSteps());
  for (const card of cards) if (!card.root.hidden && !card.isShowing(state)) card.show(state);
  unfoldForPrinting();
});
search.addEventListener('input', () => changeTable({ search: search.value }));
growth.input.addEventListener('input', () => {
  navigation.replace({ scale: growth.input.value, function: '' });
  runInBackground(updateInSteps());
});
verdict.resetAll.addEventListener('click', () => {
  navigation.replace({ edits: new Map() });
  showWhatIf();
  // The button goes away with the what-if.
  (cardsByPath.get(navigation.address.function)?.root ?? verdict.heading).focus({ preventScroll: true });
});

document.addEventListener('click', (event) => {
  const link = event.target instanceof Element ? event.target.closest<HTMLAnchorElement>('a[href^="#"]') : null;
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (link === skipTable) return moveFocusTo(sharedSection);
  const path = parseAddress(link.hash).function;
  if (path) return navigation.open(path, link);
  navigation.leaveCard(link);
  focusRow(cardsByElement.get(link.closest('article'))?.fn.path ?? '');
});
