// Writes the index of rules into docs/rules.md, from what each rule says about itself.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { RULE_METAS } from '../lib/core/rules';
import { groupBy } from '../lib/core/util/collections';

export const RULES_MANUAL = join(__dirname, '../docs/rules.md');

const START = '<!-- The index is generated from lib/core/rules by `npm run docs`. -->';
const END = '<!-- End of the generated index. -->';

/** The manual's text with an up-to-date index between the two markers. */
export async function withRuleIndex(manual: string): Promise<string> {
  const [start, end] = [manual.indexOf(START), manual.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`${RULES_MANUAL} must have the lines ${START} and ${END}`);
  const text = `${manual.slice(0, start)}${START}\n\n${renderIndex()}\n\n${manual.slice(end)}`;
  return format(text, { ...(await resolveConfig(RULES_MANUAL)), filepath: RULES_MANUAL });
}

function renderIndex(): string {
  const rows = [...groupBy(RULE_METAS, ({ category }) => category).values()]
    .flat()
    .map(({ id, summary, severities, needsLoad }) => [
      `[${id}](#${id})`,
      summary,
      severities.join(', '),
      needsLoad ? 'yes' : 'no',
    ]);
  const header = ['rule', 'reports when', 'severity', 'needs a load'];
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

if (require.main === module) {
  void withRuleIndex(readFileSync(RULES_MANUAL, 'utf8')).then((text) => writeFileSync(RULES_MANUAL, text));
}
