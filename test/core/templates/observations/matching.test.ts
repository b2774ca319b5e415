// Which observation a stack uses at synth.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Template } from 'aws-cdk-lib/assertions';
import { CapacityChecks } from '../../../../lib';
import { ENV, importedVpc, newStack, plainFunction, reportOf, requests, vpcLambda } from '../../../support/app';
import { AT, KEY, observed } from '../../../support/observing';

const STACK = newStack().stackName;
const EU_KEY = KEY.replace('us-east-1', 'eu-west-1');
const withQuota = (value: number, parts: object = { stacks: [STACK] }) =>
  observed({ quotas: { concurrency: { at: AT, value } }, ...parts })[KEY];
const BOTH = { [KEY]: withQuota(3000), [EU_KEY]: withQuota(400) };

function synth(context: Record<string, unknown>, env = {}) {
  const stack = newStack(context, { env });
  vpcLambda(stack);
  return { ...reportOf(stack), template: Template.fromStack(stack).toJSON() };
}

describe('a stack without a full env', () => {
  test.each([
    ['uses the one that has its name', { ...BOTH, [EU_KEY]: withQuota(400, { stacks: ['Other'] }) }, {}, 3000],
    ['uses the one in its region', BOTH, { region: 'eu-west-1' }, 400],
    ['does not use one of another account', { [KEY]: withQuota(3000) }, { account: '222222222222' }, 1000],
    ['does not use one that lacks its name', { [KEY]: withQuota(3000, { stacks: [`${STACK}2`] }) }, {}, 1000],
  ])('%s', (_, context, env, concurrency) => {
    expect(synth(context, env)).toMatchObject({ accounts: [{ quotas: { concurrency } }], findings: [] });
  });

  test('uses none of several, and says so', () => {
    expect(synth(BOTH)).toMatchObject({
      accounts: [{ quotas: { concurrency: 1000 } }],
      findings: [
        { rule: 'observed-load', severity: 'warning', message: expect.stringMatching(/several.*us-east-1.*eu-west-1/) },
      ],
    });
  });

  test('keeps its template', () => {
    expect(synth({ [KEY]: withQuota(3000) }).template).toEqual(synth({}).template);
  });
});

test('an observation with quoted numbers and local times gives the same report', () => {
  const text = readFileSync(join(__dirname, '../../../fixtures/observation-v1.json'), 'utf8');
  const edited = JSON.parse(text, (key, value) => {
    if (key === 'at') return new Date(Date.parse(value) + 14 * 3_600_000).toISOString().replace('Z', '+14:00');
    return typeof value === 'number' ? String(value) : value;
  });
  const [original, retyped] = [JSON.parse(text), edited].map((context) => {
    const stack = newStack(context, { env: ENV });
    vpcLambda(stack, { vpc: importedVpc(stack), load: requests(10, 1) });
    return reportOf(stack);
  });
  expect(original.functions[0].observed).toBeDefined();
  expect(retyped).toEqual(original);
});

test.each([
  [360, []],
  [361, ['error']],
])('where Lambda has let the app reserve 360 of 400, a reservation of %i gives the errors %j', (reserved, errors) => {
  const context = { [KEY]: withQuota(400, { reserved: { at: AT, total: 360, byStack: { [STACK]: 360 } } }) };
  const stack = newStack(context, { env: ENV });
  new CapacityChecks(stack, 'Checks');
  plainFunction(stack, { reservedConcurrentExecutions: reserved });
  expect(reportOf(stack).findings.map(({ severity }) => severity)).toEqual(errors);
});
