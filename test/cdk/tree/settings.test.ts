import { EniModel } from '../../../lib';
import { newStack, newVpc, reportOf, vpcLambda } from '../../support/app';

test.each([[{ concurrency: 3000, enisPerVpc: 250 }], ['{"concurrency": 3000, "enisPerVpc": "250"}']])(
  'quotas come from the context %j, and props win one by one',
  (quotas) => {
    const stack = newStack({ 'vpc-lambda:quotas': quotas });
    vpcLambda(stack, { quotas: { concurrency: 5000, reservedElsewhere: undefined } });
    expect(reportOf(stack).accounts[0].quotas).toEqual({
      apiRequestsPerSecond: 10_000,
      concurrency: 5000,
      unreservedMinimum: 100,
      reservedElsewhere: 0,
      enisPerVpc: 250,
      enisPerZone: 5000,
      burstConcurrency: 1000,
      scalingPerMinute: 6000,
    });
  },
);

test('the strictest stated quota applies, and a default states nothing', () => {
  const stack = newStack();
  vpcLambda(stack, { quotas: { concurrency: 5000, reservedElsewhere: 10 } }, 'A');
  vpcLambda(stack, { quotas: { concurrency: 4000, reservedElsewhere: 50 } }, 'B');
  vpcLambda(stack, {}, 'C');
  expect(reportOf(stack).accounts[0].quotas).toMatchObject({ concurrency: 4000, reservedElsewhere: 50 });
});

test('the ENI model comes from context, and the prop wins', () => {
  const stack = newStack({ 'vpc-lambda:eniModel': 'hyperplane' });
  const vpc = newVpc(stack, 24);
  expect(vpcLambda(stack, { vpc }, 'A').plan.requiredEnis).toBe(2);
  expect(vpcLambda(stack, { vpc, eniModel: EniModel.CONSERVATIVE }, 'B').plan.requiredEnis).toBe(47);
});

test("a context key of the user's own that only resembles ours is left alone", () => {
  expect(vpcLambda(newStack({ vpcLambda: true, 'vpcLambda:name': 'orders' })).plan.peakConcurrency).toBe(139);
});

test.each<[Record<string, unknown>, RegExp]>([
  [{ 'vpc-lambda': { quotas: {} } }, /context key "vpc-lambda" is unknown/],
  [{ 'vpc-lambda:quota': {} }, /context key "vpc-lambda:quota" is unknown/],
  [{ 'vpcLambda:quotas': {} }, /context key "vpcLambda:quotas" is unknown/],
  [{ 'vpc-lambda:quotas': { concurrent: 1 } }, /context vpc-lambda:quotas has the unknown key "concurrent"/],
  [{ 'vpc-lambda:quotas': 'concurrency=1' }, /context vpc-lambda:quotas must be JSON.*"concurrency=1"/],
  [{ 'vpc-lambda:quotas': '3000' }, /context vpc-lambda:quotas must be an object, but is 3000/],
  [{ 'vpc-lambda:quotas': { concurrency: -1 } }, /context vpc-lambda:quotas.concurrency .* is -1/],
  [{ 'vpc-lambda:eniModel': 'hyperplain' }, /context vpc-lambda:eniModel .* is "hyperplain"/],
])('the context %j is refused', (context, message) => {
  expect(() => vpcLambda(newStack(context))).toThrow(new RegExp(`^Stack/Orders: ${message.source}`));
});
