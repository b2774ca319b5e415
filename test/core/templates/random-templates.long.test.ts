import { analyzeApp } from '../../../lib/core/analysis';
import { AppIndex } from '../../../lib/core/sizing/app-index';
import { runRules } from '../../../lib/core/rules';
import { readApp } from '../../../lib/core/templates/app-model';
import { database, inVpc, mapping, restApi, task, map } from '../../support/caller-templates';
import { expectNoNewErrorIn } from '../../support/open-conditions';
import { arn, fn, ref, resource, stack, stated } from '../../support/templates';

const blocked = { HttpMethod: '*', ResourcePath: '/*', ThrottlingRateLimit: 0 };
const reader = mapping(arn('Stream'), { FunctionName: ref('Work') });
const each = map(30, { Call: task({ Resource: arn('Work'), Retry: [{ ErrorEquals: ['Other'] }] }) });

const RULE_IDS = [
  'caller-timeout',
  'caller-throttle',
  'fan-out',
  'stream-readers',
  'no-route',
  'pool-starvation',
  'downstream-ceiling',
];

/** Breaks each of the rules in `RULE_IDS`. */
const RESOURCES = {
  ...inVpc({ Timeout: 300 }),
  ...restApi(),
  ...database([{ IpProtocol: '-1', SourceSecurityGroupId: ref('Own') }]),
  Stage: resource('ApiGateway::Stage', { RestApiId: ref('Api'), MethodSettings: [blocked] }),
  Work: fn({ ReservedConcurrentExecutions: 10 }),
  Flow: resource('StepFunctions::StateMachine', { Definition: { States: { each } } }),
  ...{ Stream: resource('DynamoDB::Table'), A: reader, B: reader, C: reader },
  ...{ Site: fn(), Url: resource('Lambda::Url', { TargetFunctionArn: arn('Site') }) },
  ...{ Import: fn(), Queue: resource('SQS::Queue') },
  Poll: resource('Lambda::EventSourceMapping', { FunctionName: ref('Import'), EventSourceArn: arn('Queue') }),
};

const checked = ['F', 'Work', 'Import'].map((logicalId) => ({ stack: 'S', logicalId }));
const found = (resources: object) => analyzeApp({ stacks: [stack('S', resources)], checked }).findings;

test('plain functions get these rules under CapacityChecks, and no finding without it', () => {
  expect(found(RESOURCES).map(({ rule }) => rule)).toEqual(expect.arrayContaining(RULE_IDS));

  const sized = stated({ kind: 'concurrency', executions: 1 }, { resource: { stack: 'S', logicalId: 'Sized' } });
  const model = readApp({ stacks: [stack('S', { ...RESOURCES, Sized: fn() })], stated: [sized] });
  expect(runRules(new AppIndex(model))).toEqual([]);
});

/** Every copy of `json` in which one value inside it is replaced. */
function* withOneReplaced(json: unknown, by: unknown): Generator<any> {
  if (typeof json !== 'object' || json === null || Object.keys(json).some((key) => /^(Ref$|Fn::)/.test(key))) return;
  for (const [key, value] of Object.entries(json)) {
    for (const changed of [by, ...withOneReplaced(value, by)]) {
      yield Object.assign(structuredClone(json), { [key]: changed });
    }
  }
}

test.each([{ 'Fn::If': ['C', 1, 2] }, ref('Parameter'), { 'Fn::ImportValue': 'elsewhere' }])(
  '%j in place of any property brings no crash, no new error and no CloudFormation in a message',
  (unreadable) => {
    const errorsIn = (resources: object) =>
      found(resources).flatMap(({ rule, severity, message, fix }) => {
        if (RULE_IDS.includes(rule)) expect(`${message} ${fix}`).not.toMatch(/Fn::|\bRef\b|undefined|NaN|\[object/);
        return severity === 'error' ? rule : [];
      });
    const known = errorsIn(RESOURCES);
    for (const [id, { Type, Properties }] of Object.entries(RESOURCES)) {
      for (const changed of withOneReplaced(Properties, unreadable)) {
        expect(known).toEqual(expect.arrayContaining(errorsIn({ ...RESOURCES, [id]: { Type, Properties: changed } })));
      }
    }
  },
);

test('AWS::NoValue in place of any property or item gives the findings of leaving it out', () => {
  const withoutNoValues = (json: unknown): unknown =>
    JSON.parse(JSON.stringify(json), (_, value) => {
      if (Array.isArray(value)) return value.filter(() => true);
      return value?.Ref === 'AWS::NoValue' ? undefined : value;
    });
  for (const [id, { Type, Properties }] of Object.entries(RESOURCES)) {
    for (const changed of withOneReplaced(Properties, ref('AWS::NoValue'))) {
      const resources = { ...RESOURCES, [id]: { Type, Properties: changed } };
      expect(found(resources)).toEqual(found(withoutNoValues(resources) as object));
    }
  }
});

test.each([1, 3, 12])('properties inside an Fn::If bring no new error, with %d open conditions', (conditions) => {
  expectNoNewErrorIn({ stacks: [stack('S', RESOURCES)], checked }, { runs: 12, conditions });
});
