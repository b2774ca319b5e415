import type { Caller } from '../../model/callers';
import type { Readers } from '../readers';
import type { TemplateResource } from '../values/templates';
import { codeMayMatch, createInvocation, defaultCaller, findNamedFunctions, type Invocation } from './invocation';

const ASYNCHRONOUS_REQUEST = /invocationType(?!\W+RequestResponse)/;
const ANY_DATA_SOURCE = '*';

/** Reads the Lambda data sources of AppSync APIs. */
export function readDataSources({ templates, functions }: Readers): Invocation[] {
  const maybeAsynchronous = new Set(
    templates
      .ofType('AWS::AppSync::Resolver', 'AWS::AppSync::FunctionConfiguration')
      .filter(mayInvokeAsynchronously)
      .map((resolver) => dataSourceKey(resolver, readDataSourceName(resolver))),
  );

  const createCaller = (source: TemplateResource): Caller => {
    const api = source.property('ApiId').resource;
    const name = (api ?? source).path;
    // An Event API chooses the invocation type for each channel namespace.
    if (api?.type === 'AWS::AppSync::Api') return defaultCaller('other', name);
    const keys = [source.property('Name').text, ANY_DATA_SOURCE].map((each) => dataSourceKey(source, each));
    const caller = defaultCaller('appsync', name);
    return keys.some((key) => maybeAsynchronous.has(key)) ? { ...caller, waitSeconds: undefined } : caller;
  };

  return templates
    .ofType('AWS::AppSync::DataSource')
    .flatMap((source) =>
      findNamedFunctions(functions, source, source.property('LambdaConfig', 'LambdaFunctionArn')).map((target) =>
        createInvocation(target, { resource: source, caller: createCaller(source), service: 'appsync' }),
      ),
    );
}

/** A resolver can ask for `invocationType: 'Event'`, and a resolver whose code is in S3 cannot be checked for that. */
function mayInvokeAsynchronously(resolver: TemplateResource): boolean {
  return (
    ['CodeS3Location', 'RequestMappingTemplateS3Location'].some((name) => resolver.property(name).isPresent) ||
    ['Code', 'RequestMappingTemplate'].some((name) => codeMayMatch(resolver.property(name), ASYNCHRONOUS_REQUEST))
  );
}

/** A resolver whose data source is unresolved may use any data source of its API. */
function readDataSourceName(resolver: TemplateResource): string {
  const name = resolver.property('DataSourceName');
  if (name.resource) return name.resource.property('Name').text;
  return name.isUnresolved ? ANY_DATA_SOURCE : name.text;
}

/** The name of a data source is unique only within its API. */
function dataSourceKey(resourceOfApi: TemplateResource, dataSourceName: string): string {
  return `${dataSourceName} of ${resourceOfApi.property('ApiId').text}`;
}
