import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { CfnParameter, type CfnResource, Stack, Validations } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { Downstream } from '../../../../lib';
import { runCheck } from '../../../../lib/cli/commands/check';
import { formatAsJson } from '../../../../lib/cli/commands/check/output/json';
import { ENV, newApp, newStack, newVpc, plainFunction, requests, vpcLambda } from '../../../support/app';
import { assemblyOf, checkAssembly, projectWith } from '../../../support/checking';

const POOL = 'the account of the app';

/** The assembly of a stack with a plain function for each reservation. */
function reserving(reservations: Record<string, number | undefined>, stack = newStack()) {
  for (const [id, executions] of Object.entries(reservations)) {
    plainFunction(stack, { reservedConcurrentExecutions: executions }, id);
  }
  return assemblyOf(stack);
}

function compare(current: string, since: string, strict = false) {
  const { result, fails } = runCheck([current], { since: [since], strict });
  return { fails, ...JSON.parse(formatAsJson(result)) };
}

describe('only a new finding fails', () => {
  let overQuota: string;
  beforeAll(() => {
    overQuota = reserving({ A: 950 });
  });

  test('an error that was there before does not, even with other figures', () => {
    expect(compare(reserving({ A: 990 }), overQuota, true)).toMatchObject({
      fails: false,
      findings: [{ isNew: false }],
    });
  });

  test('an error that names one more function does', () => {
    expect(compare(reserving({ A: 950, B: 5 }), overQuota)).toMatchObject({ fails: true, findings: [{ isNew: true }] });
  });

  test('a new warning does with --strict, unless it is acknowledged', () => {
    const withWarning = reserving({ A: 950, Off: 0 });
    expect([compare(withWarning, overQuota).fails, compare(withWarning, overQuota, true).fails]).toEqual([false, true]);
    const stack = newStack();
    Validations.of(stack).acknowledge({ id: 'vpc-lambda::function-off', reason: 'Retired.' });
    expect(compare(reserving({ A: 950, Off: 0 }, stack), overQuota, true).fails).toBe(false);
  });

  test('an error that was a warning is new, and a warning that was an error is not', () => {
    const stack = newStack();
    const size = new CfnParameter(stack, 'Size', { type: 'Number', default: 950 });
    const asWarning = reserving({ A: size.valueAsNumber }, stack);
    expect(compare(overQuota, asWarning).findings).toMatchObject([{ severity: 'error', isNew: true }]);
    expect(compare(asWarning, overQuota).findings).toMatchObject([{ severity: 'warning', isNew: false }]);
  });

  test('a function that moves to another construct and keeps its logical id is the same function', () => {
    const stack = newStack();
    const moved = plainFunction(new Construct(stack, 'Group'), { reservedConcurrentExecutions: 950 }, 'A');
    const logicalId = checkAssembly(overQuota).locate('Stack/A').logicalId!;
    (moved.node.defaultChild as CfnResource).overrideLogicalId(logicalId);
    expect(compare(assemblyOf(stack), overQuota)).toMatchObject({ fails: false, changes: [] });
  });

  test('an earlier template may have any name, and may be compared with an assembly', () => {
    const deployed = join(projectWith(), 'deployed.json');
    cpSync(join(overQuota, 'Stack.template.json'), deployed);
    const withEnv = reserving({ A: 950 }, newStack({}, { env: ENV }));
    for (const current of [join(overQuota, 'Stack.template.json'), withEnv]) {
      expect(compare(current, deployed)).toMatchObject({ fails: false, findings: [{ isNew: false }], changes: [] });
    }
  });

  test('the same function in another stack is another function', () => {
    expect(compare(reserving({ A: 950 }, new Stack(newApp(), 'Other')), overQuota).fails).toBe(true);
  });
});

test('the changes name each function, pool, subnet and downstream whose figures differ', () => {
  const build = (perSecond: number) => {
    const stack = newStack();
    const downstreams = [Downstream.service('payments', { maxConnections: 400 })];
    const props = { vpc: newVpc(stack, 24), downstreams, reservedConcurrentExecutions: perSecond };
    vpcLambda(stack, { ...props, load: requests(perSecond, 0.6) });
    return reserving({ Same: 5 }, stack);
  };
  const { changes } = compare(build(200), build(100));
  // 0.6 s × the rate, and a third of that in interfaces at 1,024 MB, over two subnets.
  expect(changes).toEqual([
    { path: 'Stack/Orders', what: 'peakConcurrency', from: 60, to: 120 },
    { path: 'Stack/Orders', what: 'reservedConcurrency', from: 100, to: 200 },
    { path: POOL, what: 'reserved', from: 105, to: 205 },
    { path: '10.0.0.0/24', what: 'addressesUsed', from: 10, to: 20 },
    { path: '10.0.1.0/24', what: 'addressesUsed', from: 10, to: 20 },
    { path: 'payments', what: 'connectionsUsed', from: 60, to: 120 },
  ]);
});

test('the first limit and the times the peak are changes too', () => {
  const build = (maxConnections: number) => {
    const stack = newStack();
    const downstreams = [Downstream.service('payments', { maxConnections })];
    vpcLambda(stack, { load: requests(100, 1), downstreams });
    return assemblyOf(stack);
  };
  expect(compare(build(200), build(5000)).changes).toEqual(
    expect.arrayContaining([
      {
        path: 'Stack/Orders',
        what: 'firstLimit',
        from: "the account's concurrency",
        to: expect.stringContaining('payments'),
      },
      { path: 'Stack/Orders', what: 'timesThePeak', from: expect.any(Number), to: 2 },
    ]),
  );
});

test('a function that is added or removed is a change, with or without a figure', () => {
  expect(compare(reserving({ New: undefined }), reserving({ Old: 7 })).changes).toEqual([
    { path: 'Stack/New', what: 'exists', from: false, to: true },
    { path: 'Stack/Old', what: 'exists', from: true, to: false },
    { path: 'Stack/Old', what: 'reservedConcurrency', from: 7, to: null },
    { path: POOL, what: 'reserved', from: 7, to: 0 },
  ]);
});

test('a report of the first release is an earlier state, under any name', () => {
  const report = join(__dirname, '../../../fixtures/report-v1.json');
  const unchanged = compare(report, report);
  expect(unchanged).toMatchObject({ fails: false, changes: [] });
  expect(unchanged.findings).toContainEqual(expect.objectContaining({ rule: 'subnet-capacity', isNew: false }));

  const { changes } = compare(reserving({ Plain: 60 }, newStack({}, { env: ENV })), report);
  expect(changes).toContainEqual({ path: 'Stack/Plain', what: 'reservedConcurrency', from: 50, to: 60 });
});
