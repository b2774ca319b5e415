import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ALL_RULES, docsUrlOf, RULE_IDS } from '../../../lib/core/rules';
import { repository } from '../../../package.json';
import { RULES_MANUAL, withRuleIndex } from '../../../scripts/rule-index';
import { findings, newStack, vpcLambda } from '../../support/app';

const manual = readFileSync(RULES_MANUAL, 'utf8');

// `ruleCases` applies each case's fixes and wraps its properties in open conditions. It refuses an empty list.
test.each(ALL_RULES.map(({ meta }) => meta))('$id has cases, in the folder of its category', ({ id, category }) => {
  expect(readFileSync(join(__dirname, category, `${id}.test.ts`), 'utf8')).toContain(`ruleCases('${id}', [`);
});

test('no two rules share an id', () => {
  expect(new Set(RULE_IDS).size).toBe(RULE_IDS.length);
});

test('docs/rules.md has a section for each rule, and none for a rule that does not exist', () => {
  const sections = [...manual.matchAll(/^### `(.+)`$/gm)].map(([, id]) => id);
  expect(sections.sort()).toEqual([...RULE_IDS].sort());
});

test('the index in docs/rules.md is up to date', async () => {
  expect(manual).toBe(await withRuleIndex(manual));
});

test("a finding links to its rule's section in the package's repository", () => {
  const home = repository.url.replace(/^git\+|\.git$/g, '');
  const stack = newStack();
  vpcLambda(stack, { reservedConcurrentExecutions: 0 });
  expect(findings(stack)).toMatchObject([{ docsUrl: `${home}/blob/main/docs/rules.md#function-off` }]);
  expect(docsUrlOf('ramp')).toBe(`${home}/blob/main/docs/rules.md#ramp`);
});
