import { WAIT_SECONDS } from '../../aws/callers';
import type { Caller } from '../../model/callers';
import { CALLER_KINDS } from '../../sizing/triggers/caller-kinds';
import type { Functions } from '../functions/functions';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { type ApiRoute, findApiRoutes, readEndpointType, REST_API } from './api-routes';
import { StageReader } from './api-stages';
import { codeMayMatch, createInvocation, defaultCaller, findNamedFunctions, type Invocation } from './invocation';

const INVOCATION_TYPE_HEADER = /x-amz-invocation-type/i;
const INVOKE_ASYNC_URI = /\/invoke-async\/?$/;

/** Reads the methods and routes of API Gateway, and the authorizers in its OpenAPI bodies, that invoke a function. */
export function readApis({ templates, functions }: Readers): Invocation[] {
  const stages = new StageReader(templates);
  const routes = findApiRoutes(templates);
  const partlyReadApiIds = new Set(routes.filter(({ isUnreadable }) => isUnreadable).map(({ apiId }) => apiId));
  const ofRoutes = routes.flatMap((route) =>
    findNamedFunctions(functions, route.resource, route.integration('Uri')).map((target) =>
      createInvocation(target, {
        resource: route.resource,
        caller: createCaller(route, stages),
        service: 'apigateway',
        // Without an id, this route does not explain the API's permission, which an unreadable route may be using too.
        apiId: partlyReadApiIds.has(route.apiId) ? undefined : route.apiId,
      }),
    ),
  );
  return [
    ...ofRoutes,
    ...templates.ofType('AWS::ApiGatewayV2::Api').flatMap((api) => readOpenApiAuthorizers(functions, api)),
  ];
}

/** The Lambda authorizers in the OpenAPI body of an HTTP API. */
function readOpenApiAuthorizers(functions: Functions, api: TemplateResource): Invocation[] {
  return api
    .property('Body', 'components', 'securitySchemes')
    .entries()
    .flatMap(([name, scheme]) => {
      const uri = scheme.at('x-amazon-apigateway-authorizer', 'authorizerUri');
      const caller = defaultCaller('authorizer', `${name} of ${api.path}`);
      return findNamedFunctions(functions, api, uri).map((target) =>
        createInvocation(target, { resource: api, caller, service: 'apigateway', apiId: api.path }),
      );
    });
}

function createCaller(route: ApiRoute, stages: StageReader): Caller {
  const invocationType = readInvocationType(route);
  const statedSeconds = readTimeoutSeconds(route);
  const transferMode = route.integration('ResponseTransferMode').stringOr('BUFFERED');
  // A timeout of 0 stands for the default.
  const waitSeconds =
    statedSeconds === 0 && transferMode ? CALLER_KINDS[route.kind].waitSeconds : statedSeconds || undefined;
  const isEdgeOptimized = route.api?.type === REST_API && readEndpointType(route.api) === 'EDGE';
  const isRefused = isEdgeOptimized && transferMode === 'BUFFERED' && (statedSeconds ?? 0) > WAIT_SECONDS.rest;
  const streaming = statedSeconds === 0 ? 'default timeout' : 'stated timeout';
  return {
    kind: route.kind,
    name: (route.api ?? route.resource).path,
    route: route.key,
    waitSeconds: invocationType === 'synchronous' ? waitSeconds : undefined,
    isEdgeOptimized: isEdgeOptimized || undefined,
    streaming: transferMode === 'STREAM' ? streaming : undefined,
    refusedTimeoutSeconds: isRefused ? statedSeconds : undefined,
    isAsynchronous: invocationType === 'asynchronous' || undefined,
    throttles: stages.throttlesOf(route.api, route.key),
  };
}

/** The header that makes a call asynchronous may be fixed, or left to the client or to a mapping template. */
function readInvocationType({ kind, key, integration }: ApiRoute): 'synchronous' | 'asynchronous' | 'either' {
  // The client has gone by the time that `$disconnect` runs.
  if (key === '$disconnect' || INVOKE_ASYNC_URI.test(integration('Uri').text)) return 'asynchronous';
  const parameters = integration('RequestParameters');
  const header = parameters.entries().find(([name]) => INVOCATION_TYPE_HEADER.test(name))?.[1];
  if (header?.string === "'Event'") return 'asynchronous';

  const templates = integration('RequestTemplates');
  const mayBeDisconnect = kind === 'websocket' && key === undefined;
  const headerMayBeSet = parameters.isUnresolved || (header !== undefined && header.string !== "'RequestResponse'");
  const templateMaySetHeader =
    templates.isUnresolved || templates.entries().some(([, code]) => codeMayMatch(code, INVOCATION_TYPE_HEADER));
  return mayBeDisconnect || headerMayBeSet || templateMaySetHeader ? 'either' : 'synchronous';
}

/** 0 if the integration states no timeout, and undefined if its timeout is not known. */
function readTimeoutSeconds({ integration }: ApiRoute): number | undefined {
  const timeoutMillis = integration('TimeoutInMillis').numberOr(0);
  return timeoutMillis && timeoutMillis / 1000;
}
