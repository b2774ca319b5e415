import {
  aws_kinesis as kinesis,
  aws_kms as kms,
  aws_lambda as lambda,
  aws_lambda_event_sources as sources,
  aws_sqs as sqs,
  Duration,
  Stack,
  Stage,
} from 'aws-cdk-lib';
import { Construct } from 'constructs';
import {
  CapacityChecks,
  CapacityDefaults,
  type CapacityDefaultsProps,
  CapacityGuard,
  EniModel,
  Load,
} from '../../../lib';
import {
  arrivals,
  ENV,
  findings,
  importedVpc,
  newApp,
  newStack,
  numberIn,
  plainFunction,
  propertiesOf,
  reportOf,
  requests,
  resources,
  vpcLambda,
} from '../../support/app';

function stackWith(defaults: CapacityDefaultsProps, context?: Record<string, unknown>) {
  const stack = newStack(context, { env: ENV });
  new CapacityDefaults(stack, 'Defaults', defaults);
  return stack;
}

const quotasOf = (scope: Construct) => reportOf(scope).accounts[0].quotas;

describe('precedence', () => {
  test('a default has the effect of the same prop, on a VpcLambda and on a guard', () => {
    const build = (isDefault: boolean) => {
      const stack = newStack({}, { env: ENV });
      const options = {
        addressesInUse: 3,
        alarms: { duration: { threshold: 123 } },
        coldStart: Duration.seconds(1),
        dashboard: false,
        encryptionKey: new kms.Key(stack, 'Key'),
        eniModel: EniModel.HYPERPLANE,
        headroom: 0.5,
        maxThrottleRate: 0.1,
        quotas: { concurrency: 2000 },
        subnetCidrs: ['10.0.0.0/24', '10.0.1.0/24'],
      };
      if (isDefault) new CapacityDefaults(stack, 'Defaults', options);
      const [own, vpc] = [isDefault ? {} : options, importedVpc(stack)];
      vpcLambda(stack, { ...own, vpc });
      new CapacityGuard(stack, 'Guard', { ...own, handler: plainFunction(stack, { vpc }), load: requests(10, 1) });
      return [
        reportOf(stack),
        ...['AWS::CloudWatch::Alarm', 'AWS::CloudWatch::Dashboard', 'AWS::SQS::Queue'].map((type) =>
          resources(stack, type),
        ),
      ];
    };
    expect(build(true)).toEqual(build(false));
  });

  test('props win, then the nearest scope, and a prop that is undefined is left out', () => {
    const stack = stackWith({ headroom: 1, deadLetterQueueEnabled: false });
    const inner = new Construct(stack, 'Inner');
    new CapacityDefaults(inner, 'Defaults', { headroom: 0.5, deadLetterQueueEnabled: undefined });
    const load = Load.concurrency(10);
    const functions = [
      vpcLambda(stack, { load }),
      vpcLambda(inner, { load, headroom: undefined }),
      vpcLambda(inner, { load, headroom: 0, deadLetterQueueEnabled: true }, 'Own'),
    ];
    expect(functions.map((fn) => [fn.plan.reservedConcurrency, fn.deadLetterQueue !== undefined])).toEqual([
      [20, false],
      [15, false],
      [10, true],
    ]);
  });

  test('quotas and the options of one alarm combine key by key, and context comes last', () => {
    const stack = stackWith(
      {
        quotas: { concurrency: 2000, enisPerVpc: 250 },
        alarms: { duration: { threshold: 1, period: Duration.minutes(7) } },
      },
      { 'vpc-lambda:quotas': { concurrency: 1500, enisPerVpc: 200, enisPerZone: 350 } },
    );
    vpcLambda(stack, {
      quotas: { concurrency: 3000, enisPerVpc: undefined },
      alarms: { duration: { threshold: 123 } },
    });
    plainFunction(stack);
    expect(quotasOf(stack)).toMatchObject({ concurrency: 3000, enisPerVpc: 250, enisPerZone: 350 });
    expect(resources(stack, 'AWS::CloudWatch::Alarm')).toContainEqual(
      expect.objectContaining({ Threshold: 123, Period: 420 }),
    );
  });

  test("a guard takes the defaults of its function's scope", () => {
    const stack = newStack();
    const service = new Construct(stack, 'Service');
    const handler = plainFunction(service);
    new CapacityDefaults(service, 'Defaults', { reserveConcurrency: false });
    new CapacityGuard(stack, 'Guard', { handler, load: requests(10, 1) });
    expect(propertiesOf(handler).ReservedConcurrentExecutions).toBeUndefined();
  });

  test('subnetCidrs does not apply to a function outside a VPC', () => {
    expect(vpcLambda(stackWith({ subnetCidrs: ['10.0.0.0/24'] })).plan.requiredEnis).toBe(0);
  });
});

describe('loadScale', () => {
  const second = Duration.seconds(1);
  const startingPosition = lambda.StartingPosition.LATEST;

  test.each<[string, (stack: Stack) => Load, object]>([
    [
      'requests',
      () => Load.requests({ ...arrivals(200, 1), burst: 35 }),
      { perSecond: 20, burst: 4, durationSeconds: 1 },
    ],
    ['events', () => Load.events({ ...arrivals(200, 1), burst: 1 }), { perSecond: 20, burst: 1 }],
    [
      'a queue',
      (s) => Load.queue(new sqs.Queue(s, 'Q'), { ...arrivals(200, 1), maxConcurrency: 50 }),
      { perSecond: 20, maxConcurrency: 50 },
    ],
    [
      'a stream',
      (s) => Load.kinesis(new kinesis.Stream(s, 'K', { shardCount: 4 }), { ...arrivals(200, 1), startingPosition }),
      { perSecond: 20, shards: 4 },
    ],
    ['a stated concurrency', () => Load.concurrency(70), { executions: 7 }],
    ['partitions', () => Load.partitions({ count: 30, duration: second }), { count: 30 }],
    ['a schedule', () => Load.schedule({ every: Duration.minutes(1), duration: second }), { everySeconds: 60 }],
  ])('multiplies only the traffic of %s', (_, createLoad, expected) => {
    const stack = stackWith({ loadScale: 0.1 });
    vpcLambda(stack, { load: createLoad(stack) });
    expect(reportOf(stack).functions).toMatchObject([{ loadScale: 0.1, demand: { loads: [expected] } }]);
  });

  test('one Load serves a production stage and a development account with a quota of 10', () => {
    const app = newApp();
    new CapacityDefaults(app, 'Defaults', { loadScale: 2 });
    const [production, development] = ['111111111111', '222222222222'].map(
      (account, i) => new Stage(app, `Stage${i}`, { env: { ...ENV, account } }),
    );
    new CapacityDefaults(development, 'Defaults', {
      loadScale: 0.01,
      reserveConcurrency: false,
      quotas: { concurrency: 10 },
    });
    const load = requests(100, 1);
    const plans = [production, development].map((stage) => vpcLambda(new Stack(stage, 'Shop'), { load }).plan);
    expect(plans).toMatchObject([{ peakConcurrency: 200 }, { peakConcurrency: 1, reservedConcurrency: undefined }]);
    expect(findings(app)).toEqual([]);
  });

  test.each([0.01, 4])('at %d, the peak that a fix gives is the one to state', (loadScale) => {
    const findingsAt = (perSecond: number) => {
      const stack = stackWith({ loadScale });
      vpcLambda(stack, { load: requests(perSecond, 1), reservedConcurrentExecutions: 50 });
      return findings(stack, 'reserved-below-peak');
    };
    const peak = numberIn(findingsAt(100 / loadScale)[0].fix, /lower the peak to ([\d,.]+) a second before loadScale/);
    expect([findingsAt(peak).length, findingsAt(peak * 1.1).length]).toEqual([0, 1]);
  });
});

describe('the quotas of functions without a load', () => {
  test.each([
    ['before', true],
    ['after', false],
  ])('come from defaults that are made %s the checks, and the fix does not name context', (_, isFirst) => {
    const stack = newStack({ 'vpc-lambda:quotas': { concurrency: 5000 } }, { env: ENV });
    const steps = [
      () => new CapacityDefaults(stack, 'Defaults', { quotas: { concurrency: '10' as any } }),
      () => new CapacityChecks(stack.node.root, 'Checks'),
      () => plainFunction(stack, { reservedConcurrentExecutions: 5 }),
    ];
    for (const step of isFirst ? steps : steps.reverse()) step();
    expect(findings(stack)).toMatchObject([
      {
        rule: 'account-concurrency',
        severity: 'error',
        fix: expect.stringContaining('set quotas: { concurrency: 105 }'),
      },
    ]);
  });

  test('count beside those of a function with a load in another stack of the account', () => {
    const stack = stackWith({ quotas: { concurrency: 200 } });
    plainFunction(stack);
    vpcLambda(new Stack(stack.node.root, 'Other', { env: ENV }));
    expect(quotasOf(stack).concurrency).toBe(200);
  });

  test('are in the report, apart from the defaults of AWS, even with no checks', () => {
    const stack = stackWith({ quotas: { concurrency: 10 } }, { 'vpc-lambda:quotas': { enisPerVpc: 250 } });
    plainFunction(stack, { reservedConcurrentExecutions: 5 });
    const report = reportOf(stack);
    expect([report.accounts[0].statedQuotas, report.findings]).toEqual([{ concurrency: 10, enisPerVpc: 250 }, []]);
  });
});

test("a fix for an adopted mapping's own setting names the mapping", () => {
  const stack = newStack();
  const [handler, queue] = [plainFunction(stack), new sqs.Queue(stack, 'Jobs')];
  handler.addEventSource(new sources.SqsEventSource(queue, { maxConcurrency: 2 }));
  new CapacityGuard(stack, 'Guard', { handler, load: Load.queue(queue, arrivals(100, 2)) });
  expect(findings(stack, 'source-throughput')[0].fix).toMatch(/maxConcurrency to 22 on the mapping Stack\/Plain\/Sqs/);
});

describe('a CapacityDefaults is refused', () => {
  test('after a function with a load under its scope, which it names', () => {
    const stack = newStack();
    vpcLambda(new Construct(stack, 'Service'));
    vpcLambda(stack, {}, 'Second');
    expect(() => new CapacityDefaults(stack.node.root, 'Defaults', {})).toThrow(
      /Stack\/Service\/Orders and 1 other function/,
    );
    expect(() => new CapacityDefaults(new Construct(stack, 'Later'), 'Defaults', {})).not.toThrow();
  });

  test('on a scope that has one', () => {
    expect(() => new CapacityDefaults(stackWith({}), 'More', {})).toThrow(
      /already has the CapacityDefaults Stack\/Defaults/,
    );
  });

  test.each<[any, RegExp]>([
    [undefined, /props must be an object/],
    [{ loadScale: 0 }, /Stack\/Defaults: loadScale must be a number above 0/],
    [{ loadScale: NaN }, /loadScale must be/],
    [{ loadscale: 1 }, /unknown key "loadscale"/],
    [{ headroom: -1 }, /headroom must be/],
    [{ maxThrottleRate: 1 }, /maxThrottleRate must be/],
    [{ reserveConcurrency: 'false' }, /reserveConcurrency must be true or false, but is "false"/],
    [{ quotas: { concurency: 10 } }, /quotas has the unknown key/],
    [{ alarms: { duration: { threshold: -1 } } }, /alarms.duration.threshold must be/],
    [{ eniModel: 'new' }, /eniModel must be/],
    [{ coldStart: 3 }, /coldStart must be a Duration/],
    [{ encryptionKey: 'alias/key' }, /encryptionKey must be a kms.IKey/],
    [{ subnetCidrs: ['10.0.0.0'] }, /subnetCidrs/],
    [{ downstreams: [] }, /downstreams describes one function/],
  ])('with the props %j', (props, message) => {
    expect(() => stackWith(props)).toThrow(message);
  });
});
