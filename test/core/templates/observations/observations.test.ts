// What a stored observation does to a synth.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { CapacityChecks, type VpcLambdaProps } from '../../../../lib';
import { AppIndex } from '../../../../lib/core/sizing/app-index';
import { replan } from '../../../../lib/core/sizing/what-if';
import {
  ENV,
  findings,
  importedVpc,
  newStack,
  plainFunction,
  reportOf,
  requests,
  vpcLambda,
} from '../../../support/app';
import { AT, KEY, observed } from '../../../support/observing';

const stackWith = (context: Record<string, unknown>) => newStack(context, { env: ENV });
const concurrency = (value: number) => ({ quotas: { concurrency: { at: AT, value } } });
const subnets = (prefix: number, addressesInUse: number) => ({
  subnets: {
    'subnet-0a': { at: AT, cidr: `10.0.0.0/${prefix}`, addressesInUse },
    'subnet-0b': { at: AT, cidr: `10.0.1.0/${prefix}`, addressesInUse },
  },
});
const inSubnets = (stack: Stack, props: Partial<VpcLambdaProps> = {}) =>
  vpcLambda(stack, { vpc: importedVpc(stack), subnetCidrs: ['10.0.0.0/24', '10.0.1.0/24'], ...props });

test('an observation of format version 1 is read', () => {
  const stack = stackWith(JSON.parse(readFileSync(join(__dirname, '../../../fixtures/observation-v1.json'), 'utf8')));
  vpcLambda(stack, { vpc: importedVpc(stack), load: requests(10, 1) });
  expect(reportOf(stack)).toMatchObject({
    accounts: [{ quotas: { concurrency: 3000, reservedElsewhere: 200, enisPerVpc: 250 } }],
    subnets: [
      { prefixLength: 24, addressesInUse: 40 },
      { prefixLength: 25, addressesInUse: 0 },
    ],
    // (72 − 23) + 3 × (40 − 23)
    findings: [{ rule: 'observed-load', message: expect.stringMatching(/100 that ran above 23 \+ 12 that were/) }],
  });
});

test.each([
  [3000, undefined, 3000, ['concurrency']],
  [3000, 2000, 2000, []],
  [500, 2000, 500, ['concurrency']],
])('an observed quota of %d and a stated one of %s make %d', (seen, stated, inForce, names) => {
  const fn = vpcLambda(stackWith(observed(concurrency(seen))), { quotas: { concurrency: stated } });
  expect(reportOf(fn).accounts).toMatchObject([{ quotas: { concurrency: inForce }, observed: { quotas: names } }]);
});

test("the app's own reservations are not counted twice, and those of a stack that left it count", () => {
  const reserved = { at: AT, total: 900, byStack: { Stack: 700, Former: 50 } };
  const stack = stackWith(observed({ reserved }));
  new CapacityChecks(stack, 'Capacity');
  plainFunction(stack, { reservedConcurrentExecutions: 701 });
  expect(findings(stack)).toMatchObject([
    {
      rule: 'account-concurrency',
      message: expect.stringMatching(/701.*200.*Observed on 2026-03-14: reservedElsewhere/s),
    },
  ]);
});

test('the observation of another region is not used', () => {
  const stack = newStack(observed(concurrency(10)), { env: { ...ENV, region: 'eu-west-1' } });
  expect(findings(vpcLambda(stack))).toEqual([]);
});

test.each([
  [240, 0, 240],
  [5, 100, 100],
])('%d addresses seen in use and %d stated make %d', (seen, addressesInUse, inForce) => {
  const fn = inSubnets(stackWith(observed(subnets(24, seen))), { addressesInUse });
  expect(reportOf(fn).subnets.map((subnet) => subnet.addressesInUse)).toEqual([inForce, inForce]);
});

test('it changes findings, but no template, no plan and no plan that a fix or the page works out', () => {
  const [plain, seen] = [{}, observed({ ...concurrency(150), ...subnets(25, 110) })].map((context) =>
    inSubnets(stackWith(context)),
  );
  expect(findings(plain)).toEqual([]);
  expect(findings(seen, 'subnet-capacity')[0].message).toMatch(
    /26 usable.*Observed on 2026-03-14: the subnets' size and addresses in use/,
  );
  expect(findings(seen, 'account-concurrency')).toHaveLength(1);
  expect(Template.fromStack(seen.stack).toJSON()).toEqual(Template.fromStack(plain.stack).toJSON());
  expect(seen.plan).toEqual(plain.plan);
  const report = reportOf(seen);
  expect(report.functions[0].plan).toEqual(plain.plan);
  expect(replan(new AppIndex(report), report.functions[0], {}).plan).toEqual(plain.plan);
});

test.each<[unknown, RegExp]>([
  [{ version: 2 }, /has format version 2, .* Upgrade cdk-vpc-lambda, or remove it with cdk context --reset/],
  [null, /is damaged: it must be an object/],
  ['{}', /is damaged: it must be an object/],
  [{}, /is damaged: version must be 1/],
  [observed(concurrency(-1))[KEY], /is damaged: quotas.concurrency.value must be .* observe again/],
  [observed(subnets(33, 0))[KEY], /is damaged: subnets.subnet-0a.cidr must be/],
  [observed({ functions: { F: { at: 'today' } } })[KEY], /is damaged: functions.F.at must be a time/],
])('the observation %j fails synth, and says what to do', (value, message) => {
  const expected = new RegExp(`context ${KEY} ${message.source}`);
  expect(() => vpcLambda(stackWith({ [KEY]: value }))).toThrow(expected);
  expect(() => new CapacityChecks(stackWith({ [KEY]: value }), 'Capacity')).toThrow(expected);
});
