import { aws_kms as kms, aws_sqs as sqs, Duration, type Stack, Validations } from 'aws-cdk-lib';
import * as nag from 'cdk-nag';
import { Monitoring } from '../../../lib';
import { newStack, newVpc, plainFunction, verdictOf, vpcLambda } from '../../support/app';
import { KINDS } from '../../support/kinds';
import { setVariable } from '../../support/cleanup';

const WITHOUT_KEY = [nag.AwsSolutionsChecks, nag.ServerlessChecks];
const WITH_KEY = [...WITHOUT_KEY, nag.HIPAASecurityChecks, nag.NIST80053R5Checks, nag.PCIDSS321Checks];

function nagFindings(stack: Stack, packs: typeof WITH_KEY) {
  (stack.node.root as any).synth();
  return packs.flatMap((Pack) =>
    new Pack()
      .validateScope(stack)
      .violations.flatMap(({ ruleName, violatingResources }) =>
        violatingResources.map(({ constructPath }) => `${ruleName} ${constructPath}`),
      ),
  );
}

describe.each(Object.entries(KINDS))('a %s load', (_, kind) => {
  const build = (ours: boolean, hasKey: boolean, context = {}) => {
    const stack = newStack(context);
    const { load, events } = kind(stack);
    const shared = { vpc: newVpc(stack, 24), memorySize: 1024, timeout: Duration.seconds(10) };
    const encryptionKey = hasKey ? new kms.Key(stack, 'Key', { enableKeyRotation: true }) : undefined;
    if (ours) new Monitoring(stack, 'Monitoring', { encryptionKey });
    if (ours) vpcLambda(stack, { ...shared, load, encryptionKey });
    else plainFunction(stack, { ...shared, events }, 'Orders');
    return stack;
  };

  test.each([false, true])('adds no cdk-nag finding to those of a plain function (with a key: %s)', (hasKey) => {
    const [before, after] = [false, true].map((ours) =>
      nagFindings(build(ours, hasKey), hasKey ? WITH_KEY : WITHOUT_KEY),
    );
    expect(before.length).toBeGreaterThan(0);
    expect(after.filter((finding) => !before.includes(finding))).toEqual([]);
  });

  test("passes the CDK's own CloudFormation validation", () => {
    const stack = build(true, true, { '@aws-cdk/core:validateAgainstDefaultRules': true });
    setVariable('CDK_VALIDATION', undefined);
    const { violations, passes } = verdictOf(stack, 'CloudFormation Validate');
    expect(violations.filter(({ severity }) => severity !== 'warning' && severity !== 'info')).toEqual([]);
    expect(passes).toBe(true);
  });

  test('acknowledges only on dead-letter queues', () => {
    const acknowledging = build(true, false)
      .node.findAll()
      .filter(({ node }) =>
        node.metadata.some(
          ({ type, data }) =>
            type === Validations.ACKNOWLEDGED_RULES_METADATA_KEY &&
            /AwsSolutions|Serverless/.test(JSON.stringify(data)),
        ),
      );
    expect(
      acknowledging
        .filter((each) => !(each instanceof sqs.CfnQueue && each.node.path.includes('/DeadLetterQueue')))
        .map(({ node }) => node.path),
    ).toEqual([]);
  });
});
