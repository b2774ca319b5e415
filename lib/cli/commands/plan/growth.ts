import type { Report } from '../../../core/formats/report';
import { type Growth, planGrowth } from '../../../core/advice/growth';
import type { Need } from '../../../core/advice/growth/need';
import { AppIndex } from '../../../core/sizing/app-index';
import { groupBy } from '../../../core/util/collections';
import { flagOf, formatCount, formatFirstNames, formatNumber } from '../../../core/util/format';
import { readAppReport } from '../../inputs/app-report';
import { BadInput } from '../../inputs/bad-input';
import { escapeForTerminal } from '../escape-for-terminal';
import { formatTable } from '../table';
import type { PlanFlags } from './flags';

/** `plan --scale`: what the last synth's app needs at a multiple of its traffic, as the text to print. */
export function runGrowthPlan(location: string | undefined, flags: PlanFlags): { text: string; fits: boolean } {
  const { scale, json: asJson, reserve, ...ofOneFunction } = flags;
  if (scale === undefined) throw new BadInput(`${location} is read only with --scale, such as --scale 10.`);
  const [misplaced] = [...Object.keys(ofOneFunction), ...(reserve ? [] : ['noReserve'])];
  if (misplaced)
    throw new BadInput(`${flagOf(misplaced)} describes one function, but --scale reads the loads of the app.`);

  const { report, notChecked } = readAppReport(location ?? 'cdk.out');
  const planned = planGrowth(new AppIndex(report), scale, report.findings);
  const growth = {
    ...planned,
    notChecked: [...planned.notChecked, ...notChecked.map(({ what, why }) => ({ what, why }))],
  };
  const text = asJson
    ? JSON.stringify(growth, undefined, 2)
    : listLines(growth, scale, report).map(escapeForTerminal).join('\n');
  return { text, fits: growth.needs.length === 0 };
}

const formatFigure = (figure: number | undefined): string => (figure === undefined ? '-' : formatNumber(figure));

function listLines({ needs, notChecked }: Growth, scale: number, report: Report): string[] {
  const traffic = `${formatNumber(scale)} times the traffic`;
  const hasLoad = report.functions.length > 0 || report.otherFunctions.some(({ observed }) => observed);
  const table = formatTable<Need & { readonly number: number }>(
    [
      { title: '', isNumeric: true, cell: ({ number }) => `${number}.` },
      { title: 'reached at', isNumeric: true, cell: ({ reachedAt }) => `${formatNumber(reachedAt)} ×` },
      { title: 'where', cell: ({ path }) => escapeForTerminal(path) },
      { title: 'what', cell: ({ what }) => what },
      { title: 'has', isNumeric: true, cell: ({ have }) => formatFigure(have) },
      { title: 'needs', isNumeric: true, cell: ({ need }) => formatFigure(need) },
    ],
    needs.map((need, i) => ({ ...need, number: i + 1 })),
  );
  const ofNeeds = [
    `${formatCount(needs.length, 'thing')} must change for ${traffic}:`,
    '',
    ...table,
    '',
    ...needs.map(({ how }, i) => `${i + 1}. ${how}`),
  ];
  const unchecked = [...groupBy(notChecked, ({ why }) => why)].map(
    ([why, alike]) => `  ${formatFirstNames(alike.map(({ what }) => what))}${alike.length > 1 ? ', each' : ''}: ${why}`,
  );
  const withoutNeeds = hasLoad
    ? `Nothing that was checked must change for ${traffic}.`
    : 'No function has a load to multiply.';
  return [
    ...(needs.length > 0 ? ofNeeds : [withoutNeeds]),
    ...(unchecked.length > 0 ? ['', 'Not checked:', ...unchecked] : []),
  ];
}
