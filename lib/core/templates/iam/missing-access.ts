import { KEY_ACTIONS, VPC_ACCESS } from '../../aws/actions';
import type { MissingAccess, Refusal, UnusableKey } from '../../model/access';
import { findFailureTargets } from '../functions/destinations';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';
import { readKeyId } from './keys';
import { LockedOutSenders } from './locked-out-senders';
import type { PolicyReader } from './policies';
import { listOptions, mayAllowAction, RoleAccess, statementsOf } from './role-access';

/** A principal that stands for a whole account, and so leaves the decision to the account's IAM policies. */
const ACCOUNT_PRINCIPAL = /(:root|^\d{12}|^<AccountId>)$/;

/** Finds what IAM and KMS keep from the app's functions. */
export class AccessReader {
  private readonly roles: RoleAccess;
  private readonly senders: LockedOutSenders;

  constructor(
    private readonly readers: Readers,
    policies: PolicyReader,
  ) {
    this.roles = new RoleAccess(readers, policies);
    this.senders = new LockedOutSenders(readers);
  }

  /** Undefined if nothing is known to be missing. */
  missingAccessOf(fn: TemplateResource): MissingAccess | undefined {
    const named = fn.property('Role').resource;
    const role = named?.type === 'AWS::IAM::Role' ? named : undefined;
    const refusal = role && isInVpc(fn) ? this.roles.findRefusal(role, { action: VPC_ACCESS.createAction }) : undefined;
    const sources = this.findSources(fn);
    const keys = role ? this.findUnusableKeys(fn, role, sources) : [];
    const senders = this.senders.sendersTo(fn, sources);
    if (!refusal && keys.length === 0 && senders.length === 0) return undefined;
    return {
      interfaces: role && refusal && { role: role.path, refusal },
      keys: keys.length > 0 ? keys : undefined,
      senders: senders.length > 0 ? senders : undefined,
    };
  }

  /** The app's queues and streams that the function's enabled mappings read. */
  private findSources(fn: TemplateResource): TemplateResource[] {
    const { functions, sources } = this.readers;
    const mappings = functions.attachedTo(fn, 'AWS::Lambda::EventSourceMapping');
    const enabled = mappings.filter((mapping) => mapping.property('Enabled').boolean !== false);
    const read = enabled.flatMap((mapping) => {
      const arn = mapping.property('EventSourceArn');
      const consumer = arn.resource?.type === 'AWS::Kinesis::StreamConsumer' ? arn.resource : undefined;
      return (
        sources.finder.find(consumer?.property('StreamARN') ?? arn, (consumer ?? mapping).template)?.resource ?? []
      );
    });
    return [...new Set(read)];
  }

  private findUnusableKeys(
    fn: TemplateResource,
    role: TemplateResource,
    sources: readonly TemplateResource[],
  ): UnusableKey[] {
    const targets = findFailureTargets(this.readers.functions, fn).flatMap(
      (arn) => arn.resource ?? this.readers.sources.finder.find(arn, fn.template)?.resource ?? [],
    );
    const check = (
      resource: TemplateResource,
      usedAs: UnusableKey['usedAs'],
      needed: readonly string[],
    ): UnusableKey | [] => {
      const key = this.findKey(resource);
      const refusals = needed.map((action) => key && this.findKeyRefusal(role, key, action));
      const refusal = refusals.find(Boolean);
      const actions = needed.filter((_, i) => refusals[i] === refusal);
      return key && refusal ? { key: key.path, resource: resource.path, usedAs, actions, refusal } : [];
    };
    return [
      ...sources.flatMap((source) => check(source, 'source', KEY_ACTIONS.read)),
      ...[...new Set(targets)].flatMap((target) =>
        check(
          target,
          'dead-letter target',
          target.type === 'AWS::S3::Bucket' ? KEY_ACTIONS.putObject : KEY_ACTIONS.sendMessage,
        ),
      ),
    ];
  }

  /** The key of the app that encrypts a resource, which may name the key by an alias. */
  private findKey(resource: TemplateResource): TemplateResource | undefined {
    const id = readKeyId(resource);
    if (id.isAbsent || id.kind === 'several') return undefined;
    const isNamed = (alias: TemplateResource): boolean =>
      alias.template.account === resource.template.account &&
      `:${id.text}`.endsWith(`:${alias.property('AliasName').text}`);
    const named = id.builtFrom ?? this.readers.templates.ofType('AWS::KMS::Alias').find(isNamed);
    const key = named?.type === 'AWS::KMS::Alias' ? named.property('TargetKeyId').builtFrom : named;
    return key?.type === 'AWS::KMS::Key' ? key : undefined;
  }

  /** A key's own policy can allow a role what the role's policies do not, but cannot lift their denial. */
  private findKeyRefusal(role: TemplateResource, key: TemplateResource, action: string): Refusal | undefined {
    const refusal = this.roles.findRefusal(role, { action, resource: key });
    if (refusal === undefined || refusal === 'denial') return refusal;
    const mayAllow = (statement: Value): boolean => mayAllowAction(statement, action) && mayBeFor(statement, role);
    return statementsOf(key.property('KeyPolicy')).some(mayAllow) ? undefined : refusal;
  }
}

/** Whether a statement of a key's policy may name a role itself, and not only the role's account. */
function mayBeFor(statement: Value, role: TemplateResource): boolean {
  const principal = statement.at('Principal');
  if (!principal.isKnown || principal.string !== undefined) return true;
  return listOptions(principal.at('AWS')).some(({ builtFrom, text }) =>
    builtFrom ? builtFrom === role : !ACCOUNT_PRINCIPAL.test(text),
  );
}

function isInVpc(fn: TemplateResource): boolean {
  const isSubnet = ({ options }: Value): boolean =>
    options.every(({ isPresent, string }) => isPresent && string !== '');
  return fn.property('VpcConfig', 'SubnetIds').options.every((subnets) => subnets.asList().some(isSubnet));
}
