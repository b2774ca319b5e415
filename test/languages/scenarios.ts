// What must hold in every language. The app in each directory beside this file picks its scenario by context.

import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Template } from 'aws-cdk-lib/assertions';
import { cdkSynth, ROOT, scratchDirectory } from '../support/command';

const text = (...path: string[]) => readFileSync(join(...path), 'utf8');

export const MANIFEST = JSON.parse(text(ROOT, 'package.json'));

// jsii unpacks each package into a cache, which starts empty so that no earlier build of this version can be in it.
process.env.JSII_RUNTIME_PACKAGE_CACHE_ROOT = scratchDirectory();

/** A copy of a directory of the checkout, outside it. */
export function newApp(source: string) {
  const app = scratchDirectory();
  const isSource = (path: string) => !/[/\\](\.venv|cdk\.out|__pycache__)$/.test(path);
  beforeAll(() => cpSync(join(ROOT, source), app, { recursive: true, filter: isSource }));
  return app;
}

export function synth(app: string, stack: string, ...args: string[]) {
  const { status, output } = cdkSynth(app, ...args);
  const written = (file: string) => {
    try {
      return JSON.parse(text(app, 'cdk.out', file));
    } catch (cause) {
      throw new Error(`The synth left no ${file}:\n${output}`, { cause });
    }
  };
  const json = written(`${stack}.template.json`);
  const propertiesOf = (type: string, id: string): any[] =>
    Object.entries<any>(json.Resources)
      .filter(([logicalId, { Type }]) => Type === type && logicalId.startsWith(id))
      .map(([, { Properties }]) => Properties);
  const report = written('vpc-lambda-report.json');
  return {
    status,
    output,
    json,
    report,
    propertiesOf,
    reserved: (id: string) => propertiesOf('AWS::Lambda::Function', id)[0].ReservedConcurrentExecutions,
    findings: report.findings.map(({ rule, paths, acknowledged }: any) => ({ rule, paths, acknowledged })),
  };
}

export function testScenarios(language: string, app: string, source: string, command: string) {
  const flags = (scenario: string) => ['--app', command, '--context', `scenario=${scenario}`];

  test("the README's example reserves 287", () => {
    const { status, json, reserved, findings } = synth(app, 'Shop', ...flags('readme'));
    expect([status, reserved('Orders'), json.Outputs.Reserved.Value, findings]).toEqual([0, 287, '287', []]);
    Template.fromJSON(json).hasResourceProperties('AWS::SNS::Subscription', { Endpoint: 'on-call@example.com' });
  });

  test('each line that the manual shows is a line of this app', () => {
    const lines = (code: string) => code.split('\n').map((line) => line.trim());
    const shown = new RegExp(`^\`\`\`${language}\n(.*?)\n\`\`\``, 'ms').exec(text(ROOT, 'docs/languages.md'))![1];
    expect(lines(text(app, source))).toEqual(expect.arrayContaining(lines(shown)));
  });

  test('the undersized app fails with our finding', () => {
    const { status, output, findings } = synth(app, 'Undersized', ...flags('undersized'));
    expect([status, findings]).toEqual([1, [{ rule: 'subnet-capacity', paths: ['Undersized/Orders'] }]]);
    expect(output).toContain(
      'Undersized/Orders is sized for 93 network interfaces at peak (139 executions × 2,048 MB / 3 GB)',
    );
    expect(output).toContain('vpc-lambda::subnet-capacity');
  });

  test("each kind of throughput downstream arrives, and the CDK's default table fails", () => {
    const { status, report, findings } = synth(app, 'Sends', ...flags('sends'));
    expect([status, findings]).toEqual([1, [{ rule: 'downstream-throughput', paths: ['Sends/Checkout'] }]]);
    const targets = report.throughputTargets.map(({ kind, senders, limit }: any) => [
      kind,
      [senders[0].perInvocation, limit?.perSecond],
    ]);
    expect(Object.fromEntries(targets)).toEqual({
      'table-reads': [0.01, 5],
      'table-writes': [2, 5],
      queue: [3, undefined],
      stream: [10, 2000],
      'rate-limit': [4, 500],
    });
  });

  test('a bad prop fails with its name', () => {
    expect(cdkSynth(app, ...flags('bad-input'))).toEqual({
      status: 1,
      output: expect.stringMatching(/Bad\/Orders: headroom must be .* -1/),
    });
  });

  describe('on a whole app', () => {
    let whole: ReturnType<typeof synth>;
    beforeAll(() => void (whole = synth(app, 'Whole', ...flags('whole-app'))));
    const alarmsOn = (id: string) =>
      whole
        .propertiesOf('AWS::CloudWatch::Alarm', '')
        .filter((alarm) => JSON.stringify(alarm).includes(`"Ref":"${id}`));

    test('CapacityDefaults halves a load that has adopted a mapping, and states the quota', () => {
      // 50 a second in batches of 5, of 2 s each, keep 20 executions busy, and the headroom adds a tenth.
      expect([whole.status, whole.reserved('Worker')]).toEqual([0, 22]);
      expect(whole.propertiesOf('AWS::Lambda::EventSourceMapping', 'Worker')).toMatchObject([
        { BatchSize: 5, ScalingConfig: { MaximumConcurrency: 22 } },
      ]);
      expect(whole.report.accounts).toMatchObject([{ quotas: { concurrency: 2000 } }]);
    });

    test('CapacityAlarms watches a function without a load, with the alarm options of the defaults', () => {
      const expected = {
        OKActions: ['arn:aws:sns:us-east-1:111111111111:pager'],
        AlarmDescription: {
          'Fn::Join': ['', expect.arrayContaining([expect.stringContaining('https://example.com/runbook')])],
        },
      };
      expect(alarmsOn('Plain')).toMatchObject([expected, expected, expected]);
      expect(alarmsOn('Excluded')).toEqual([]);
    });

    test("a guard's alarms go into a nested stack", () => {
      expect(alarmsOn('Worker')).toEqual([]);
      expect(JSON.stringify(whole.propertiesOf('AWS::CloudFormation::Stack', ''))).toContain('"Ref":"Worker');
    });

    test('Load.schedule reserves for the runs that one timeout spans', () => {
      expect(whole.reserved('Sweeper')).toBe(2);
    });
  });

  describe("on the language's own classes", () => {
    let own: ReturnType<typeof synth>;
    beforeAll(() => void (own = synth(app, 'Own', ...flags('own'))));

    test('CapacityGuard sizes a function for Load.queue', () => {
      // 100 a second in batches of 5, of 2 s each, keep 40 executions busy, and the headroom adds a tenth.
      expect(own.reserved('Worker')).toBe(44);
      expect(own.propertiesOf('AWS::Lambda::EventSourceMapping', 'Worker')).toMatchObject([
        { BatchSize: 5, ScalingConfig: { MaximumConcurrency: 44 } },
      ]);
    });

    test('Load.queue gives a queue dead letters, and six timeouts of visibility', () => {
      expect(own.propertiesOf('AWS::SQS::Queue', 'Jobs')).toContainEqual(
        expect.objectContaining({ VisibilityTimeout: 60, RedrivePolicy: expect.anything() }),
      );
    });

    test("a queue's burst and the dead letters' removal policy arrive", () => {
      const worker = own.report.functions.find(({ path }: any) => path === 'Own/Worker');
      expect(worker.demand.loads).toMatchObject([{ burst: 5000 }]);
      const policies = Object.entries<any>(own.json.Resources)
        .filter(([id, { Type }]) => Type === 'AWS::SQS::Queue' && /^(Jobs|Guard).*DeadLetter/.test(id))
        .map(([, { DeletionPolicy }]) => DeletionPolicy);
      expect(new Set(policies)).toEqual(new Set(['Delete']));
    });

    test("options arrive, and the app's own alarm action is called", () => {
      expect(own.report).toMatchObject({
        accounts: [{ quotas: { concurrency: 3000, apiRequestsPerSecond: 20_000 } }],
        downstreams: [{ name: 'Payments', maxConnections: 500 }],
      });
      const alarms = own.propertiesOf('AWS::CloudWatch::Alarm', 'Guard');
      expect(alarms.map(({ Threshold }) => Threshold)).toContain(77);
      expect(alarms.map(({ AlarmActions }) => AlarmActions)).toEqual(
        Array(Number(own.json.Outputs.Alarms.Value)).fill(['arn:aws:sns:us-east-1:111111111111:pager']),
      );
    });

    test("a guard's widgets go on the app's own dashboard", () => {
      expect(JSON.stringify(own.propertiesOf('AWS::CloudWatch::Dashboard', 'Board'))).toContain('ConcurrentExecutions');
    });

    test('a subclass of VpcLambda adds up 4 shards and 6 more executions', () => {
      expect(own.json.Outputs.Peak.Value).toBe('10');
    });

    test('CapacityChecks warns of a function that has no load, unless that is acknowledged', () => {
      expect([own.status, own.findings.length]).toEqual([0, 3]);
      expect(own.findings).toEqual(
        expect.arrayContaining([
          { rule: 'no-dead-letter', paths: ['Own/Accepted', 'Own/Legacy'] },
          { rule: 'queue-visibility', paths: ['Own/Accepted'], acknowledged: 'Its messages can be handled twice.' },
          { rule: 'queue-visibility', paths: ['Own/Legacy'] },
        ]),
      );
      // The oldest CDK applies an acknowledgement to the whole app, so it is the other rule that must show.
      expect(own.output).toContain('vpc-lambda::no-dead-letter');
      expect(own.output).not.toContain('timeout of Own/Accepted');
    });
  });
}
