import { findDestinationArns } from '../functions/destinations';
import type { Readers } from '../readers';
import { SOURCE_KINDS } from '../sources/source-kinds';
import type { TemplateResource } from '../values/templates';
import type { Value } from '../values/value';

/** Lambda reads a mounted bucket directly where it can, and otherwise through the mount. */
const MOUNT_READING = /^s3:(GetObject|GetBucket|List)/i;
/** The actions that send a result or a failed event to a destination or a dead-letter queue. */
const DELIVERY = /^(sqs:(SendMessage|GetQueue)|sns:Publish|events:PutEvents|lambda:Invoke|s3:(Put|ListBucket))/i;

/**
 * What the Lambda service does with one function's role: polling event sources, reading mounts, and delivering to
 * destinations. These calls do not come from the function's subnets, so they need no route.
 */
export class LambdaServiceAccess {
  private readonly readActions: readonly RegExp[];
  private readonly sourceArns: readonly Value[];
  private readonly destinationArns: readonly Value[];

  constructor({ functions, sources }: Readers, fn: TemplateResource) {
    const mappings = functions.attachedTo(fn, 'AWS::Lambda::EventSourceMapping');
    this.sourceArns = mappings.flatMap((mapping) => mapping.property('EventSourceArn').ifPresent ?? []);
    this.destinationArns = findDestinationArns(functions, fn);

    const kinds = mappings.flatMap((mapping) =>
      mapping.property().isUnresolved ? Object.values(SOURCE_KINDS) : sources.kindOf(mapping),
    );
    const actions = new Set(kinds.map(({ pollerActions }) => pollerActions));
    const mounts = fn.property('FileSystemConfigs').asList();
    if (mounts.some((mount) => mayBelongTo(mount.at('Arn'), 's3files'))) actions.add(MOUNT_READING);
    this.readActions = [...actions];
  }

  /** Whether a grant of an action on a resource may be there for Lambda, and not for the function's code. */
  mayExplain(action: string, resourceArn: Value): boolean {
    if (this.readActions.some((pattern) => pattern.test(action))) return true;
    const isAnyAction = action.endsWith(':*');
    const isAnyResource = resourceArn.string === '*';
    const mayCover = (arn: Value): boolean => {
      if (isAnyResource) return mayBelongTo(arn, serviceOfAction(action));
      if (nameOf(arn) === nameOf(resourceArn)) return true;
      const isUndecidable = isOpaque(arn) || isOpaque(resourceArn);
      return isUndecidable && (isAnyAction || DELIVERY.test(action)) && mayBelongTo(arn, serviceOfAction(action));
    };
    if (isAnyAction && this.sourceArns.some(mayCover)) return true;
    return (isAnyAction || !isAnyResource || DELIVERY.test(action)) && this.destinationArns.some(mayCover);
  }
}

/** The IAM prefix of an action: `sqs` for `sqs:SendMessage`. */
export function serviceOfAction(action: string): string {
  return action.split(':')[0].toLowerCase();
}

/** Equal for a bucket and its objects, and for a function and its versions. */
function nameOf({ text, builtFrom }: Value): string {
  return builtFrom?.path ?? text.replace(/[:/]\*$/, '');
}

/** Nothing at all is known of the ARN, as of a parameter or of another app's export. */
function isOpaque(arn: Value): boolean {
  return arn.isUnresolved && !arn.builtFrom && !arn.parts[0]?.isKnown;
}

function mayBelongTo({ text, builtFrom }: Value, service: string): boolean {
  const actual = builtFrom ? builtFrom.type.split('::')[1] : /^arn:[^:]+:([^:]+):/.exec(text)?.[1];
  return actual === undefined || actual.toLowerCase() === service;
}
