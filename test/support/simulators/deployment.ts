// Every template of a synthesized app, nested ones included, and the checks that CloudFormation makes of them.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type App, aws_lambda as lambda } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { templateFilesIn } from '../assembly';

/** Quick to create, for tests that need hundreds. */
export function cfnFunction(scope: Construct, id: string, props: Partial<lambda.CfnFunctionProps> = {}) {
  const role = 'arn:aws:iam::111111111111:role/runs';
  const code = { zipFile: 'exports.handler = async () => {};' };
  return new lambda.CfnFunction(scope, id, { role, code, runtime: 'nodejs22.x', handler: 'index.handler', ...props });
}

/** A string of a template, with a region's name in the place of each value that is known only at deployment. */
export function textOf(value: any): string {
  return (
    value['Fn::Join']?.[1].map((part: unknown) => (typeof part === 'string' ? part : 'ap-southeast-7')).join('') ??
    value
  );
}

export function deploymentOf(scope: Construct) {
  const { directory } = (scope.node.root as App).synth();
  const templates = templateFilesIn(directory).map((file) => {
    const text = readFileSync(join(directory, file), 'utf8');
    return { file, path: join(directory, file), bytes: Buffer.byteLength(text), ...JSON.parse(text) };
  });
  const ofType = (type: string): any[] =>
    templates.flatMap(({ file, Resources = {} }) =>
      Object.entries<any>(Resources)
        .filter(([, { Type }]) => Type === type)
        .map(([id, { Properties, Condition }]) => ({ file, id, Condition, ...Properties })),
    );
  const alarms = ofType('AWS::CloudWatch::Alarm').map((alarm) => ({
    ...alarm,
    AlarmDescription: textOf(alarm.AlarmDescription),
    name: /(throttles|throttleRate|errorRate|overPlan|duration|backlog|deadLetters|lostEvents|accountConcurrency)([0-9A-F]{8})?$/.exec(
      alarm.id,
    )?.[1] as string,
  }));
  return {
    templates,
    ofType,
    alarms,
    /** The sorted names of the alarms whose descriptions name a function. */
    alarmsOn: (path: string) =>
      alarms
        .filter(({ AlarmDescription }) => AlarmDescription.includes(`${path} `))
        .map(({ name }) => name)
        .sort(),
    exports: templates
      .flatMap(({ Outputs = {} }) => Object.values<any>(Outputs).flatMap(({ Export }) => Export?.Name ?? []))
      .sort(),
    faults: templates.flatMap((template) => findFaults(template).map((fault) => `${template.file}: ${fault}`)),
  };
}

// https://docs.aws.amazon.com/AWSCloudFormation/latest/UserGuide/cloudformation-limits.html
function findFaults({ Resources = {}, Parameters = {}, Outputs = {}, Conditions = {}, bytes }: any): string[] {
  const sizes = { Resources: 500, Parameters: 200, Outputs: 200 };
  const sections: any = { Resources, Parameters, Outputs };
  const faults = Object.entries(sizes).flatMap(([name, most]) =>
    Object.keys(sections[name]).length > most ? `too many ${name}` : [],
  );
  if (bytes > 1_000_000) faults.push('too large');

  const done = new Set<string>();
  const visit = (id: string, trail: string[]) => {
    if (trail.includes(id)) faults.push(`a cycle through ${id}`);
    if (trail.includes(id) || done.has(id) || id in Parameters || id.startsWith('AWS::')) return;
    if (!Resources[id]) return void faults.push(`a reference to ${id}, which is not there`);
    const { Properties = {}, DependsOn = [], Condition } = Resources[id];
    if (Condition && !Conditions[Condition]) faults.push(`no condition ${Condition}`);
    const references = [...JSON.stringify(Properties).matchAll(/"(?:Ref":|Fn::GetAtt":\[)"([\w:]+)/g)].map(
      ([, target]) => target,
    );
    for (const target of [...references, ...[DependsOn].flat()]) visit(target, [...trail, id]);
    done.add(id);
  };
  for (const id of Object.keys(Resources)) visit(id, []);
  return faults;
}
