// Finds the routes of API Gateway's APIs, in every form that a template can give them.

import { getOrCreate } from '../../util/collections';
import type { TemplateResource, Templates } from '../values/templates';
import { ABSENT, type Value } from '../values/value';

export const REST_API = 'AWS::ApiGateway::RestApi';
const V2_API = 'AWS::ApiGatewayV2::Api';

/** The settings of an integration, by the names that an `AWS::ApiGateway::Method` has for them. */
type IntegrationSetting = 'Uri' | 'TimeoutInMillis' | 'ResponseTransferMode' | 'RequestParameters' | 'RequestTemplates';

/** A method of a REST API, or a route of an HTTP or WebSocket API. */
export interface ApiRoute {
  readonly kind: 'rest' | 'http' | 'websocket';
  /** Undefined if the app does not define the API. */
  readonly api: TemplateResource | undefined;
  readonly apiId: string | undefined;
  /** The method, integration or API that has the integration's settings. */
  readonly resource: TemplateResource;
  /** Such as "GET /orders". Undefined if it is not known. */
  readonly key: string | undefined;
  /** The integration as a whole is unresolved or in S3, so the route may invoke any function. */
  readonly isUnreadable: boolean;
  integration(setting: IntegrationSetting): Value;
}

export function findApiRoutes(templates: Templates): ApiRoute[] {
  return [
    ...templates.ofType('AWS::ApiGateway::Method').map(readRestMethod),
    ...readV2Routes(templates),
    ...templates.ofType(REST_API, V2_API).flatMap(readInlineRoutes),
  ];
}

/** `EDGE`, `REGIONAL` or `PRIVATE`. Undefined if the type of the REST API is not known. */
export function readEndpointType(api: TemplateResource): string | undefined {
  // An API that is imported from an OpenAPI body can also have its type among the parameters of the import.
  const stated = [
    api.property('EndpointConfiguration', 'Types', 0),
    api.property('Parameters', 'endpointConfigurationTypes'),
    api.property('Body', 'x-amazon-apigateway-endpoint-configuration', 'types', 0),
  ].find(({ isPresent }) => isPresent);
  return stated ? stated.string?.toUpperCase() : 'EDGE';
}

function readRestMethod(method: TemplateResource): ApiRoute {
  const api = method.property('RestApiId');
  const verb = method.property('HttpMethod').string;
  const path = readResourcePath(method);
  const integration = method.property('Integration');
  return {
    kind: 'rest',
    api: api.resource,
    apiId: api.ifPresent?.text,
    resource: method,
    key: verb && path && `${verb.toUpperCase()} ${path}`,
    isUnreadable: integration.isUnresolved,
    integration: (setting) => integration.at(setting),
  };
}

/** The path of a method from the root of its API, such as "/orders/{id}". Undefined if any part is not known. */
function readResourcePath(method: TemplateResource): string | undefined {
  const parts = new Map<TemplateResource, string | undefined>();
  let resource = method.property('ResourceId').resource;
  while (resource?.type === 'AWS::ApiGateway::Resource' && !parts.has(resource)) {
    parts.set(resource, resource.property('PathPart').string);
    resource = resource.property('ParentId').resource;
  }
  const names = [...parts.values()].reverse();
  return resource?.type === REST_API && !names.includes(undefined) ? `/${names.join('/')}` : undefined;
}

/** An integration that no route of the app targets counts as one route with an unknown key. */
function readV2Routes(templates: Templates): ApiRoute[] {
  const keysByIntegration = new Map<TemplateResource | undefined, (string | undefined)[]>();
  for (const route of templates.ofType('AWS::ApiGatewayV2::Route')) {
    for (const { builtFrom } of route.property('Target').options) {
      getOrCreate(keysByIntegration, builtFrom, () => []).push(route.property('RouteKey').string);
    }
  }
  return templates.ofType('AWS::ApiGatewayV2::Integration').flatMap((integration) => {
    const api = integration.property('ApiId');
    return (keysByIntegration.get(integration) ?? [undefined]).map((key): ApiRoute => ({
      kind: isOfWebSocketApi(integration) ? 'websocket' : 'http',
      api: api.resource,
      apiId: api.ifPresent?.text,
      resource: integration,
      key,
      isUnreadable: integration.property().isUnresolved,
      integration: (setting) => integration.property(setting === 'Uri' ? 'IntegrationUri' : setting),
    }));
  });
}

/** If the API's protocol is not known, the integration tells: only an HTTP API's must state its payload format. */
function isOfWebSocketApi(integration: TemplateResource): boolean {
  const protocol = integration.property('ApiId').resource?.property('ProtocolType').stringOr('HTTP');
  return protocol === undefined ? integration.property('PayloadFormatVersion').isAbsent : protocol === 'WEBSOCKET';
}

/** The routes that an API resource declares itself: the route to an HTTP API's `Target`, and those of its OpenAPI body. */
function readInlineRoutes(api: TemplateResource): ApiRoute[] {
  const common = { kind: api.type === REST_API ? 'rest' : 'http', api, apiId: api.path, resource: api } as const;
  const routes: ApiRoute[] = [];
  const target = api.property('Target');
  if (target.isPresent) {
    const key = api.property('RouteKey').stringOr('$default');
    routes.push({ ...common, key, isUnreadable: false, integration: (name) => (name === 'Uri' ? target : ABSENT) });
  }

  const body = api.property('Body');
  const paths = body.at('paths');
  const pathItems = paths.entries();
  const hasUnreadablePaths = paths.isUnresolved || pathItems.some(([, item]) => item.isUnresolved);
  if (hasUnreadablePaths || api.property('BodyS3Location').isPresent) {
    routes.push({ ...common, key: undefined, isUnreadable: true, integration: () => ABSENT });
  }
  for (const [path, item] of pathItems) {
    for (const [method, operation] of item.entries()) {
      const integration = readOpenApiIntegration(body, operation);
      routes.push({
        ...common,
        key: openApiRouteKey(method, path),
        isUnreadable: integration.isUnresolved,
        // OpenAPI has the names of CloudFormation's settings in camel case.
        integration: (setting) => integration.at(setting[0].toLowerCase() + setting.slice(1)),
      });
    }
  }
  return routes;
}

/** An operation has its integration inline, or points to a shared one with `$ref`. */
function readOpenApiIntegration(body: Value, operation: Value): Value {
  const integration = operation.at('x-amazon-apigateway-integration');
  const pointer = integration.at('$ref');
  if (pointer.string !== undefined) return body.at(...pointer.string.split('/').slice(1));
  return pointer.isUnresolved && integration.isKnown ? pointer : integration;
}

function openApiRouteKey(method: string, path: string): string {
  if (/^\/?\$default$/.test(path)) return '$default';
  return `${method === 'x-amazon-apigateway-any-method' ? 'ANY' : method.toUpperCase()} ${path}`;
}
