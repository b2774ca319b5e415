import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { App, aws_ec2 as ec2, aws_lambda as lambda, Duration, Stack, type StackProps } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import type { Construct } from 'constructs';
import { Load, Rate, VpcLambda, type VpcLambdaProps } from '../../lib';
import { validateReport } from '../../lib/core/formats/validate-report';
import type { Report } from '../../lib/core/formats/report';
import type { Finding } from '../../lib/core/rules/engine/rule';

export const ENV = { account: '111111111111', region: 'us-east-1' };

const CONTEXT = {
  // The app reports findings instead of throwing, as it does under the cdk CLI.
  '@aws-cdk/core:failSynthOnValidationErrors': false,
  // Jest maps each frame of a stack trace to its source, which is slow.
  'aws:cdk:disable-creation-stack-traces': true,
};

export function newApp(context: Record<string, unknown> = {}) {
  return new App({ context: { ...CONTEXT, ...context } });
}

export function newStack(context: Record<string, unknown> = {}, props: StackProps = {}) {
  return new Stack(newApp(context), 'Stack', props);
}

export function code() {
  return {
    runtime: lambda.Runtime.NODEJS_22_X,
    handler: 'index.handler',
    code: lambda.Code.fromInline('exports.handler = async () => {};'),
  };
}

export function arrivals(perSecond: number, seconds: number) {
  return { peak: Rate.perSecond(perSecond), duration: Duration.millis(seconds * 1000) };
}

/** Independent arrivals, so that the reservation is Erlang B's alone. */
export function requests(perSecond: number, seconds: number) {
  return Load.requests({ ...arrivals(perSecond, seconds), burst: 0 });
}

/** By default a million independent requests an hour of 500 ms at 1,024 MB: a peak of 139, 47 interfaces and 187 reserved. */
export function vpcLambda(scope: Construct, props: Partial<VpcLambdaProps> = {}, id = 'Orders') {
  const load = Load.requests({ peak: Rate.perHour(1_000_000), duration: Duration.millis(500), burst: 0 });
  return new VpcLambda(scope, id, { ...code(), memorySize: 1024, timeout: Duration.seconds(10), load, ...props });
}

export function plainFunction(scope: Construct, props: Partial<lambda.FunctionProps> = {}, id = 'Plain') {
  return new lambda.Function(scope, id, { ...code(), ...props });
}

export function newVpc(scope: Construct, cidrMask: number, props: ec2.VpcProps = {}, id = 'Vpc') {
  const subnetConfiguration = [{ name: 'App', subnetType: ec2.SubnetType.PRIVATE_ISOLATED, cidrMask }];
  return new ec2.Vpc(scope, id, { maxAzs: 2, subnetConfiguration, ...props });
}

export function importedVpc(scope: Construct, attributes: Partial<ec2.VpcAttributes> = {}, id = 'Vpc') {
  return ec2.Vpc.fromVpcAttributes(scope, id, {
    vpcId: 'vpc-0a1b2c3d',
    availabilityZones: ['us-east-1a', 'us-east-1b'],
    privateSubnetIds: ['subnet-0a', 'subnet-0b'],
    ...attributes,
  });
}

function synthesized(scope: Construct, file: string) {
  return JSON.parse(readFileSync(join((scope.node.root as App).synth().directory, file), 'utf8'));
}

/** Whatever a synth writes, the commands must take. */
export function reportOf(scope: Construct): Report {
  const report = synthesized(scope, 'vpc-lambda-report.json');
  const damage = validateReport(report);
  if (damage) throw new Error(`The commands would refuse this report: ${damage}`);
  return report;
}

export function findings(scope: Construct, rule?: string): Finding[] {
  return reportOf(scope).findings.filter((finding) => rule === undefined || finding.rule === rule);
}

export function rulesOf(scope: Construct) {
  return findings(scope).map(({ rule }) => rule);
}

/** What the CDK makes of a plugin's findings, after acknowledgements. */
export function verdictOf(scope: Construct, plugin = 'vpc-lambda') {
  const report = synthesized(scope, 'validation-report.json').pluginReports.find(
    (each: any) => each.pluginName === plugin,
  );
  const violations: { rule: string; severity: string; path: string }[] = (report?.violations ?? []).flatMap(
    (violation: any) =>
      violation.violatingConstructs.map(({ constructPath }: any) => ({
        rule: violation.ruleName,
        severity: violation.severity,
        path: constructPath,
      })),
  );
  return { passes: report?.conclusion !== 'failure', violations, error: report?.metadata?.error };
}

/** The properties of each resource of a type. */
export function resources(stack: Stack, type: string): any[] {
  return Object.values(Template.fromStack(stack).findResources(type)).map((resource) => resource.Properties ?? {});
}

export function logicalIdOf(construct: Construct): string {
  return Stack.of(construct).resolve((construct.node.defaultChild as any).logicalId);
}

export function propertiesOf(construct: Construct): any {
  return Template.fromStack(Stack.of(construct)).toJSON().Resources[logicalIdOf(construct)].Properties ?? {};
}

/** The number that `pattern` captures in a text, such as a value that a fix proposes. */
export function numberIn(text: string, pattern: RegExp) {
  expect(text).toMatch(pattern);
  return Number(pattern.exec(text)![1].replaceAll(',', ''));
}
