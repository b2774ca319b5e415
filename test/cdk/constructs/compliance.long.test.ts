import {
  aws_iam as iam,
  aws_kms as kms,
  aws_lambda_event_sources as sources,
  aws_s3 as s3,
  Duration,
  type Stack,
  Validations,
} from 'aws-cdk-lib';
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
  const build = (ours: boolean, hasKey: boolean, { context = {}, hasOwnBucket = false } = {}) => {
    const stack = newStack(context);
    const onFailure = hasOwnBucket ? new sources.S3OnFailureDestination(new s3.Bucket(stack, 'Own')) : undefined;
    const { load, events } = kind(stack, onFailure);
    const shared = { vpc: newVpc(stack, 24), memorySize: 1024, timeout: Duration.seconds(10) };
    const encryptionKey = hasKey ? new kms.Key(stack, 'Key', { enableKeyRotation: true }) : undefined;
    if (ours) new Monitoring(stack, 'Monitoring', { encryptionKey });
    if (ours) vpcLambda(stack, { ...shared, load, encryptionKey });
    else plainFunction(stack, { ...shared, events }, 'Orders');
    return stack;
  };

  test.each([
    ['the default packs', WITHOUT_KEY, false, false],
    ['the default packs, with a key', WITHOUT_KEY, true, false],
    ["every pack, with a key and a bucket of the user's", WITH_KEY, true, true],
  ])('adds no cdk-nag finding to those of a plain function, under %s', (_name, packs, hasKey, hasOwnBucket) => {
    const [before, after] = [false, true].map((ours) => nagFindings(build(ours, hasKey, { hasOwnBucket }), packs));
    expect(before.length).toBeGreaterThan(0);
    expect(after.filter((finding) => !before.includes(finding))).toEqual([]);
  });

  test("passes the CDK's own CloudFormation validation", () => {
    const stack = build(true, true, { context: { '@aws-cdk/core:validateAgainstDefaultRules': true } });
    setVariable('CDK_VALIDATION', undefined);
    const { violations, passes } = verdictOf(stack, 'CloudFormation Validate');
    expect(violations.filter(({ severity }) => severity !== 'warning' && severity !== 'info')).toEqual([]);
    expect(passes).toBe(true);
  });

  test("acknowledges nothing for the compliance packs, and nothing that could hide a finding of the user's", () => {
    const acknowledged = build(true, false)
      .node.findAll()
      .flatMap(({ node }) =>
        node.metadata
          .filter(({ type }) => type === Validations.ACKNOWLEDGED_RULES_METADATA_KEY)
          .flatMap(({ data }) => Object.keys(data).map((id) => `${node.path} ${id}`)),
      );
    expect(acknowledged.filter((each) => /HIPAA|NIST|PCI/.test(each))).toEqual([]);
    const ofPacks = acknowledged.filter((each) => /AwsSolutions|Serverless/.test(each));
    expect(ofPacks.filter((each) => !/DeadLetterQueue|FailedBatches/.test(each))).toEqual([]);
  });
});

test("a stream's grant to a shared role is acknowledged, and the role's other wildcards are still reported", () => {
  const stack = newStack();
  const role = new iam.Role(stack, 'Role', { assumedBy: new iam.ServicePrincipal('lambda.amazonaws.com') });
  role.addToPolicy(new iam.PolicyStatement({ actions: ['s3:GetObject'], resources: ['arn:aws:s3:::own/*'] }));
  vpcLambda(stack, { role, load: KINDS.kinesis(stack).load });
  expect(nagFindings(stack, WITHOUT_KEY).filter((finding) => finding.includes('IAM5'))).toEqual([
    'AwsSolutions-IAM5[Resource::arn:aws:s3:::own/*] Stack/Role/DefaultPolicy/Resource',
  ]);
});
