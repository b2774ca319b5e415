// Reads the CloudFront distributions whose origin is a function's URL.

import { WAIT_SECONDS } from '../../aws/callers';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { createInvocation, defaultCaller, findNamedFunctions, type Invocation } from './invocation';
import type { Permission } from './resource-permissions';

const FUNCTION_URL = 'AWS::Lambda::Url';

/** A distribution's call through a function URL. */
export interface OriginInvocation extends Invocation {
  readonly url: TemplateResource;
}

export function readDistributions({ templates, functions }: Readers): OriginInvocation[] {
  return templates.ofType('AWS::CloudFront::Distribution').flatMap((resource) => {
    const config = resource.property('DistributionConfig');
    const isEnabled = config.at('Enabled').booleanOr(true);
    return config
      .at('Origins')
      .asList()
      .flatMap((origin) => {
        const domain = origin.at('DomainName');
        const url = domain.builtFrom;
        if (url?.type !== FUNCTION_URL) return [];
        // The timeout also bounds the silence between two parts of a response, so a stream may last any time.
        const isBuffered = url.property('InvokeMode').stringOr('BUFFERED') === 'BUFFERED';
        const timeoutSeconds = origin.at('CustomOriginConfig', 'OriginReadTimeout').numberOr(WAIT_SECONDS.cloudfront);
        const caller = {
          ...defaultCaller('cloudfront', resource.path),
          waitSeconds: isBuffered ? timeoutSeconds : undefined,
        };
        const certainty =
          isEnabled === false ? 'disabled' : isEnabled && domain.kind !== 'several' ? 'certain' : 'possible';
        const hasQualifier = url.property('Qualifier').isPresent;
        return findNamedFunctions(functions, url, url.property('TargetFunctionArn')).map((target) => ({
          ...createInvocation(
            { ...target, isQualified: target.isQualified || hasQualifier },
            { resource, caller, certainty, service: 'cloudfront' },
          ),
          url,
        }));
      });
  });
}

/** The URLs that only a distribution may call, and that are therefore no callers of their own. */
export function findPrivateOrigins(
  origins: readonly OriginInvocation[],
  permissions: readonly Permission[],
): Set<TemplateResource> {
  const openToOthers = new Set(
    permissions
      .filter(({ service }) => service !== 'cloudfront')
      .flatMap(({ targets, allowsUrl }) => (allowsUrl ? targets.map(({ fn }) => fn) : [])),
  );
  return new Set(
    origins
      .filter(
        ({ certainty, fn, url }) =>
          certainty === 'certain' && url.property('AuthType').string === 'AWS_IAM' && !openToOthers.has(fn),
      )
      .map(({ url }) => url),
  );
}
