import { type App, aws_ec2 as ec2, type aws_lambda as lambda, Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import type { Construct } from 'constructs';

export function checkWithCdkNag(app: App): void {
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
}

/** Two isolated subnets, with flow logs. */
export function isolatedVpc(scope: Construct, cidrMask: number): ec2.Vpc {
  return new ec2.Vpc(scope, 'Vpc', {
    maxAzs: 2,
    subnetConfiguration: [{ name: 'App', subnetType: ec2.SubnetType.PRIVATE_ISOLATED, cidrMask }],
    flowLogs: { Rejected: { trafficType: ec2.FlowLogTrafficType.REJECT } },
  });
}

/** What cdk-nag says of every function in a VPC that has the CDK's default role. */
export function acknowledgeDefaultRole(fn: lambda.Function): void {
  const reasons = {
    AWSLambdaBasicExecutionRole: "This is the CDK's default policy for a function, and it allows only writing logs.",
    AWSLambdaVPCAccessExecutionRole: 'Lambda needs these EC2 actions on all resources to attach a function to a VPC.',
  };
  for (const [policy, reason] of Object.entries(reasons)) {
    const id = `AwsSolutions-IAM4[Policy::arn:<AWS::Partition>:iam::aws:policy/service-role/${policy}]`;
    Validations.of(fn).acknowledge({ id, reason });
  }
}
