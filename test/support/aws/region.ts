// What one account holds in one region, and how a cloud assembly gets there. It reads templates, never our report.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Minute } from '../../../lib/core/traffic/minutes';
import { Messaging } from './redrive-actions';

export interface Resource {
  logicalId: string;
  type: string;
  physicalId?: string;
  properties?: any;
}

export interface DeployedFunction {
  reserved?: number;
  provisioned: number[];
  subnetIds: string[];
  groupIds: string[];
  minutes: readonly Minute[];
}

export interface Subnet {
  cidr: string;
  zone: string;
  /** Addresses that are not those of `interfaces`. */
  taken: number;
}

export class Region {
  concurrency = 1000;
  reservedElsewhere = 0;
  /** By quota code. Any other has no value of the account's own. */
  readonly quotas: Record<string, number> = {};
  readonly stacks = new Map<string, Resource[]>();
  readonly functions = new Map<string, DeployedFunction>();
  readonly subnets = new Map<string, Subnet>();
  readonly messaging = new Messaging();
  /** Those of Lambda's that no function here explains. */
  readonly strayInterfaces: { subnetId: string; groupIds: string[] }[] = [];

  /** The concurrency of other apps' functions, by minutes since 1970. */
  readonly otherApps = { reserved: new Map<number, number>(), unreserved: new Map<number, number>() };

  constructor(readonly name: string) {}

  /** The one function whose name has this text. */
  fn(text: string) {
    const found = [...this.functions].filter(([name]) => name.includes(text));
    if (found.length !== 1) throw new Error(`${found.length} functions have ${text} in their name`);
    return found[0][1];
  }

  get unreserved() {
    const held = [...this.functions.values()].map((fn) => fn.reserved ?? fn.provisioned.reduce((a, b) => a + b, 0));
    return held.reduce((left, each) => left - each, this.concurrency - this.reservedElsewhere);
  }

  /** The region's concurrency in each minute, as if all functions had their peak at the same moment. */
  concurrencyByMinute(includesReserved: boolean): Map<number, number> {
    const totals = new Map(this.otherApps.unreserved);
    const add = (at: number, value: number) => totals.set(at, (totals.get(at) ?? 0) + value);
    if (includesReserved) for (const [at, value] of this.otherApps.reserved) add(at, value);
    for (const { reserved, minutes } of this.functions.values()) {
      if (includesReserved || reserved === undefined) for (const each of minutes) add(each.at, each.maxConcurrency);
    }
    return totals;
  }

  /** One for each subnet and set of security groups. */
  get interfaces() {
    const own = [...this.functions.values()].flatMap(({ subnetIds, groupIds }) =>
      subnetIds.map((subnetId) => ({ subnetId, groupIds })),
    );
    return [...new Map(own.map((each) => [JSON.stringify(each), each])).values(), ...this.strayInterfaces];
  }

  /** Deploys the stacks of an assembly, Stages included, that are for this region or for any. */
  deploy(directory: string, isWanted: (stack: string) => boolean = () => true) {
    for (const [id, artifact] of Object.entries<any>(readJson(directory, 'manifest.json').artifacts)) {
      const { directoryName, templateFile, stackName = id } = artifact.properties ?? {};
      if (directoryName) this.deploy(join(directory, directoryName), isWanted);
      const isHere = [this.name, 'unknown-region'].includes(artifact.environment?.split('/').at(-1));
      if (templateFile && isHere && isWanted(stackName)) this.create(stackName, stackName, directory, templateFile);
    }
  }

  private create(id: string, name: string, directory: string, file: string) {
    const entries = Object.entries<any>(readJson(directory, file).Resources ?? {});
    const physicalIdOf = (logicalId: string): string => {
      const { Type: type, Properties: props } = entries.find(([each]) => each === logicalId)?.[1] ?? {};
      const id = `${name}-${logicalId}`;
      const special: Record<string, string> = {
        'AWS::CloudFormation::Stack': `arn:aws:cloudformation:${this.name}:111111111111:stack/${id}/1`,
        'AWS::EC2::Subnet': `subnet-${id}`,
        'AWS::Lambda::Version': `arn:aws:lambda:${this.name}:111111111111:function:${id}:7`,
        'AWS::S3::Bucket': `b${id.slice(-60).toLowerCase()}`,
        'AWS::SQS::Queue': `https://sqs.${this.name}.example/111111111111/${id.slice(-75)}${props?.FifoQueue ? '.fifo' : ''}`,
      };
      return special[type] ?? id;
    };
    const valueOf = (value: any): string =>
      typeof value === 'string' ? value : physicalIdOf(value.Ref ?? value['Fn::GetAtt']?.[0]);
    const listOf = (values: unknown): string[] => (Array.isArray(values) ? values.map(valueOf) : []);

    const resources = entries.map(([logicalId, { Type: type, Properties: props }]) => {
      const physicalId = physicalIdOf(logicalId);
      if (type === 'AWS::EC2::Subnet') {
        this.subnets.set(physicalId, { cidr: props.CidrBlock, zone: props.AvailabilityZone, taken: 0 });
      } else if (type === 'AWS::CloudFormation::Stack') {
        this.create(physicalId, `${name}-${logicalId}`, directory, nestedTemplate(directory, props.TemplateURL));
      } else if (type === 'AWS::Lambda::Function') {
        this.functions.set(physicalId, {
          reserved: props.ReservedConcurrentExecutions,
          provisioned: [],
          subnetIds: listOf(props.VpcConfig?.SubnetIds),
          groupIds: listOf(props.VpcConfig?.SecurityGroupIds),
          minutes: [],
        });
      }
      return { logicalId, type, physicalId, properties: props };
    });
    this.stacks.set(id, resources);
  }
}

function readJson(directory: string, file: string) {
  return JSON.parse(readFileSync(join(directory, file), 'utf8'));
}

function nestedTemplate(directory: string, url: unknown): string {
  const manifests = readdirSync(directory).filter((file) => file.endsWith('.assets.json'));
  const assets = manifests.flatMap((file) => Object.entries<any>(readJson(directory, file).files));
  return assets.find(([hash]) => JSON.stringify(url).includes(hash))![1].source.path;
}
