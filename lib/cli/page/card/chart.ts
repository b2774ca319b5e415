// A chart with labelled horizontal lines. CSS lays it out, so it follows the width and the theme without a redraw.

import { formatNumber } from '../../../core/util/format';
import { type Child, cssPercent, element } from '../dom';

/** A label on the horizontal axis. */
export interface Tick {
  /** From 0 at the left to 1 at the right. */
  readonly at: number;
  readonly text: string;
}

/** A horizontal line across the plot, with its label in the margin. */
export interface ChartLine {
  readonly label: string;
  readonly value: number;
  readonly className: 'limit' | 'limit error' | 'stated' | 'observed';
  /** The position of a dot on the line, from 0 at the left to 1 at the right. */
  readonly markAt?: number;
}

export interface Chart {
  /** The chart's text alternative, for screen readers. */
  readonly description: string;
  readonly heightRem: number;
  /** The highest value that is drawn to scale. Higher lines are drawn above a break in the axis. */
  readonly maxValue: number;
  readonly ticks: readonly Tick[];
  readonly lines: readonly ChartLine[];
  /** Renders the curves or bars. `heightOf` turns a value into a fraction of the plot's height. */
  renderContent(heightOf: (value: number) => number): Node[];
}

const LABEL_HEIGHT_REM = 1.25;
const BREAK_HEIGHT_REM = 0.5;
const TOP_MARGIN_FACTOR = 1.06;
const MAX_AXIS_STEPS = 5;

const compactFormat = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

export function formatAxisValue(value: number): string {
  return compactFormat.format(value);
}

/** The values of an axis from 0 up to `max`, in steps of 1, 2 or 5 times a power of ten. */
export function chooseAxisValues(max: number, minStep = 0): number[] {
  const roughStep = Math.max(max / MAX_AXIS_STEPS, minStep);
  const decade = 10 ** Math.floor(Math.log10(roughStep));
  const step = decade * ([1, 2, 5].find((multiple) => multiple * decade >= roughStep) ?? 10);
  return Array.from({ length: Math.floor(max / step) + 1 }, (_, i) => i * step);
}

export function renderChart(chart: Chart): HTMLElement {
  const axisMax = Math.max(1, chart.maxValue) * TOP_MARGIN_FACTOR;
  const lines = [...chart.lines].sort((a, b) => a.value - b.value);
  const offScale = lines.filter(({ value }) => value > axisMax);
  const plotRem = Math.max(chart.heightRem, (lines.length - offScale.length) * LABEL_HEIGHT_REM);
  const totalRem = plotRem + (offScale.length > 0 ? BREAK_HEIGHT_REM + offScale.length * LABEL_HEIGHT_REM : 0);
  const remOf = (value: number): number => (plotRem * value) / axisMax;
  const heights = lines.map((line) =>
    line.value > axisMax
      ? plotRem + BREAK_HEIGHT_REM + (offScale.indexOf(line) + 0.5) * LABEL_HEIGHT_REM
      : remOf(line.value),
  );
  const labelHeights = spreadLabels(heights, totalRem);
  const placeAt = (className: string, rem: number, style = '', ...children: Child[]): HTMLElement =>
    element('div', { class: className, style: `bottom:${rem.toFixed(2)}rem;${style}` }, ...children);

  return element(
    'div',
    { class: 'chart', role: 'img', 'aria-label': chart.description, style: `height:${totalRem}rem` },
    ...chooseAxisValues(axisMax, 1).map((value) =>
      placeAt('grid', remOf(value), '', element('span', {}, formatAxisValue(value))),
    ),
    offScale.length > 0 && placeAt('break', plotRem),
    ...chart.ticks.map((tick) => element('div', { class: 'tick', style: `left:${cssPercent(tick.at)}` }, tick.text)),
    placeAt('content', 0, `height:${plotRem}rem`, ...chart.renderContent((value) => value / axisMax)),
    ...lines.flatMap(({ label, value, className, markAt }, i) => {
      const rise = labelHeights[i] - heights[i];
      return [
        placeAt(`line ${className}`, heights[i]),
        markAt !== undefined && placeAt(`mark ${className}`, heights[i], `left:${cssPercent(markAt)}`),
        placeAt(`leader ${className}`, heights[i], `--rise:${rise.toFixed(2)}`),
        placeAt(
          `label ${className}`,
          labelHeights[i],
          '',
          element('span', { title: label }, label),
          element('b', {}, value < 1e6 ? formatNumber(value) : formatAxisValue(value)),
        ),
      ];
    }),
  );
}

/** Moves the labels' heights, which must be ascending, just far enough that none overlaps or leaves the chart. */
function spreadLabels(heights: readonly number[], max: number): number[] {
  const moved = [...heights];
  for (let i = 0; i < moved.length; i++) moved[i] = Math.max(moved[i], (moved[i - 1] ?? -Infinity) + LABEL_HEIGHT_REM);
  for (let i = moved.length - 1; i >= 0; i--) {
    moved[i] = Math.min(moved[i], (moved[i + 1] ?? max + LABEL_HEIGHT_REM) - LABEL_HEIGHT_REM);
  }
  return moved;
}

/** An SVG that covers the plot. Each point is a fraction of the plot's width and of its height. */
export function renderPolylines(
  ...polylines: (readonly [className: string, points: readonly (readonly [number, number])[]])[]
): Node {
  const svgElement = (tag: string, attributes: Record<string, string>): SVGElement => {
    const created = document.createElementNS('http://www.w3.org/2000/svg', tag);
    for (const [name, value] of Object.entries(attributes)) created.setAttribute(name, value);
    return created;
  };
  const svg = svgElement('svg', { viewBox: '0 0 1000 1000', preserveAspectRatio: 'none' });
  for (const [className, points] of polylines) {
    const pairs = points.map(([x, y]) => `${(1000 * x).toFixed(1)},${(1000 * (1 - y)).toFixed(1)}`);
    svg.append(svgElement('polyline', { class: className, points: pairs.join(' ') }));
  }
  return svg;
}
