import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Report } from '../../core/formats/report';
import { validateWritten } from '../../core/formats/written';
import { dig } from '../../core/util/json';
import { listAcknowledgements } from '../inputs/report-acknowledgements';
import type { PageData } from '../page/page-data';
import { describeCoverage, verdictOf } from '../../core/answers/verdict';
import { BadInput } from '../inputs/bad-input';
import { escapeForTerminal } from './escape-for-terminal';
import { readAppReport } from '../inputs/app-report';

/** The `report` command: writes the report at `location` as an HTML file, and returns the text to print. */
export function writePage(location: string, out: string): string {
  const { report, notChecked, findAcknowledgement } = readAppReport(location);
  const gaps = notChecked.map(({ what, why }) => `${what}. ${why}`);
  const coverage = describeCoverage(report, report.findings, gaps);
  const html = renderHtml({
    report: { ...report, treeFacts: undefined },
    coverage,
    acknowledgements: listAcknowledgements(report, findAcknowledgement),
    written: readWritten(report, location),
  });
  try {
    mkdirSync(dirname(out), { recursive: true });
    writeFileSync(out, html);
  } catch (error) {
    throw new BadInput(`--out ${out} cannot be written: ${(error as Error).message}`);
  }
  const lines = [
    `Wrote ${out}. ${verdictOf(report, report.findings)}`,
    ...coverage.checked.map((entry) => `  Checked      ${entry}`),
    ...coverage.notChecked.map((entry) => `  Not checked  ${entry}`),
  ];
  return lines.map(escapeForTerminal).join('\n');
}

function readWritten({ treeFacts }: Report, location: string): PageData['written'] {
  const written = dig(treeFacts, 'written') ?? {};
  const problem = validateWritten(written, 'treeFacts.written');
  if (problem) throw new BadInput(`The report of ${location} is damaged: ${problem}. Run cdk synth to write it again.`);
  return written as PageData['written'];
}

function renderHtml({ report, ...rest }: PageData): string {
  // scripts/bundle.ts puts the page's script and style sheet beside the bundled command.
  const [script, style] = ['page.js', 'page.css'].map((name) => readFileSync(join(__dirname, name), 'utf8'));
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Lambda capacity report</title>
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript. The findings are also in vpc-lambda-report.json.</noscript>
${embedJson('report', report)}
${embedJson('data', rest)}
<script>${script}</script>
</body>
</html>
`;
}

/** Every "<" is escaped, so that no name in the data can close the script element or open a comment. */
function embedJson(id: string, data: object): string {
  return `<script type="application/json" id="${id}">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>`;
}
