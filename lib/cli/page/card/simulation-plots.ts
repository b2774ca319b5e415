import uPlot from 'uplot';
import type { Answers } from '../../../core/answers/answers';
import { highestSampled, type SampledFigure, steadyLevels } from '../../../core/answers/over-time';
import { formatNumber, formatList, formatDuration } from '../../../core/util/format';
import { formatAxisValue } from './chart';
import { element } from '../dom';

const HEIGHT_PX = 150;

/** Cold starts have no plot, because they only follow the rise of the concurrency. */
const PLOTS: readonly (readonly [title: string, measure: SampledFigure, noun: string])[] = [
  ['Concurrency', 'concurrency', 'running'],
  ['Throttles a second', 'throttlesPerSecond', 'throttled a second'],
  ['Backlog', 'backlog', 'waiting'],
];

/**
 * Fills `container` with a plot of each simulated measure that changes over time, and a sentence about the measures
 * that stay level. Returns a function that removes the plots.
 */
export function drawSimulationPlots(container: HTMLElement, { atPeak, overload }: Answers): () => void {
  const runs = [atPeak, overload];
  const labels = ['At the peak', `At ${formatNumber(overload.multiple)} × the peak`];
  const measures = PLOTS.map(([title, key, noun]) => ({ title, key, noun, levels: steadyLevels(runs, key) }));
  const plotted = measures.filter(({ levels }) => !levels);
  const steadySentences = labels.flatMap((label, i) => {
    const figures = measures.flatMap(({ levels, noun }) => (levels?.[i] ? `${formatNumber(levels[i])} ${noun}` : []));
    return figures.length > 0 ? `${label} it settles at ${formatList(figures)}.` : [];
  });

  const frames = plotted.map(({ title, key }) => {
    const summary = runs.map((run, i) => `${labels[i]}, at most ${formatNumber(highestSampled(run, key))}`);
    return element('div', { role: 'img', 'aria-label': `${title} over time. ${summary.join('. ')}.` });
  });
  container.replaceChildren(
    ...plotted.map(({ title }, i) => element('figure', {}, element('figcaption', {}, `${title} over time`), frames[i])),
    ...(steadySentences.length > 0 ? [element('p', { class: 'note' }, steadySentences.join(' '))] : []),
  );

  const plots = plotted.map(({ key }, i) => {
    const tables = runs.map(({ samples }): uPlot.AlignedData => [
      samples.map((sample) => sample.seconds),
      samples.map((sample) => sample[key]),
    ]);
    return new uPlot(buildPlotOptions(frames[i], labels), uPlot.join(tables), frames[i]);
  });
  return () => plots.forEach((plot) => plot.destroy());
}

function formatElapsed(seconds: number): string {
  const isWholeHours = seconds > 0 && seconds % 3600 === 0;
  return isWholeHours ? `${seconds / 3600} h` : `${formatNumber(seconds / 60)} min`;
}

function buildPlotOptions(frame: HTMLElement, labels: readonly string[]): uPlot.Options {
  const styles = getComputedStyle(frame);
  const colour = (name: string): string => styles.getPropertyValue(`--${name}`);
  const axis = { stroke: colour('muted'), grid: { stroke: colour('line'), width: 1 }, ticks: { show: false } };
  return {
    width: frame.clientWidth,
    height: HEIGHT_PX,
    padding: [8, 20, 0, 0],
    legend: { markers: { dash: (_, series) => (series > 1 ? 'dashed' : 'solid') } },
    scales: { x: { time: false }, y: { range: (_, __, max) => [0, (max || 1) * 1.1] } },
    axes: [
      {
        ...axis,
        size: 28,
        space: 60,
        incrs: [1, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200, 86_400, 604_800, 2_592_000, 31_536_000],
        values: (_, ticks) => ticks.map(formatElapsed),
      },
      { ...axis, size: 44, values: (_, ticks) => ticks.map(formatAxisValue) },
    ],
    series: [
      { label: 'Time', value: (_, seconds) => (seconds === null ? '' : formatDuration(seconds)) },
      ...labels.map((label, i): uPlot.Series => ({
        label,
        stroke: colour('own'),
        width: 2,
        // Both runs have the function's colour, so the overload is dashed.
        dash: i > 0 ? [6, 4] : undefined,
        points: { show: false },
        value: (_, value) => (typeof value === 'number' ? formatNumber(value) : ''),
      })),
    ],
  };
}
