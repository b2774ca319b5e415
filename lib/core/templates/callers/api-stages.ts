import type { Throttle } from '../../model/callers';
import { getOrCreate } from '../../util/collections';
import type { TemplateResource, Templates } from '../values/templates';
import type { Value } from '../values/value';
import { REST_API } from './api-routes';

const VERBS = ['DELETE', 'GET', 'HEAD', 'OPTIONS', 'PATCH', 'POST', 'PUT'];
/** The route key of a stage's default settings. */
const EVERY_ROUTE = '* /*';

/** A stage's settings by route key, such as "GET /orders". */
type RouteSettings = ReadonlyMap<string, Value>;

interface ApiStage {
  readonly path: string;
  /** Undefined if it is not known which routes have settings. */
  readonly settings: RouteSettings | undefined;
}

/** Reads the throttles of the stages of REST, HTTP and WebSocket APIs. */
export class StageReader {
  private readonly stagesByApi = new Map<TemplateResource, ApiStage[]>();

  constructor(templates: Templates) {
    for (const stage of templates.ofType('AWS::ApiGateway::Stage')) {
      this.addStage(stage, stage.property('RestApiId'), readMethodSettings(stage.property()));
    }
    for (const deployment of templates.ofType('AWS::ApiGateway::Deployment')) {
      if (deployment.property('StageName').isAbsent) continue;
      const settings = readMethodSettings(deployment.property('StageDescription'));
      this.addStage(deployment, deployment.property('RestApiId'), settings);
    }
    for (const stage of templates.ofType('AWS::ApiGatewayV2::Stage')) {
      this.addStage(stage, stage.property('ApiId'), readRouteSettings(stage));
    }
  }

  /**
   * The throttles of a route in all stages of its API. Undefined unless each stage has a known throttle for the route.
   *
   * @param api undefined for an imported API, which may have stages that the app does not define
   * @param routeKey undefined if it is not known
   */
  throttlesOf(api: TemplateResource | undefined, routeKey: string | undefined): Throttle[] | undefined {
    // An HTTP API that has a `Target` makes a stage of its own, with no throttle.
    if (!api || api.property('Target').isPresent) return undefined;
    const throttles = this.stagesByApi.get(api)?.flatMap(({ path, settings }) => {
      if (!settings || (routeKey === undefined && settings.size > 1)) return [undefined];
      const keys = routeKey === undefined ? [EVERY_ROUTE] : findApplicableKeys(api, routeKey, settings);
      return keys.map((key) => readThrottle(path, settings, key));
    });
    return throttles?.every((throttle) => throttle !== undefined) ? throttles : undefined;
  }

  private addStage({ path }: TemplateResource, apiId: Value, settings: RouteSettings | undefined): void {
    const stage = { path, settings: apiId.kind === 'several' ? undefined : settings };
    for (const { resource: api } of apiId.options) {
      if (api) getOrCreate(this.stagesByApi, api, () => []).push(stage);
    }
  }
}

/** A stage has its default among its `MethodSettings`. A deployment's `StageDescription` may have it beside them. */
function readMethodSettings(stage: Value): RouteSettings | undefined {
  const settings = new Map([[EVERY_ROUTE, stage]]);
  for (const entry of stage.at('MethodSettings').asList()) {
    const verb = entry.at('HttpMethod').string;
    const escapedPath = entry.at('ResourcePath').string;
    if (verb === undefined || escapedPath === undefined) return undefined;
    // "/~1orders" stands for "/orders".
    const path = escapedPath.replaceAll('~1', '/').replace(/^\/*/, '/');
    settings.set(`${verb} ${path}`, entry);
  }
  return settings;
}

function readRouteSettings(stage: TemplateResource): RouteSettings | undefined {
  const byRoute = stage.property('RouteSettings');
  if (byRoute.isUnresolved) return undefined;
  return new Map([[EVERY_ROUTE, stage.property('DefaultRouteSettings')], ...byRoute.entries()]);
}

/** The keys of the settings that a route's requests come under. */
function findApplicableKeys(api: TemplateResource, routeKey: string, settings: RouteSettings): string[] {
  const [verb, path] = routeKey.split(' ');
  const mostSpecific = [routeKey, `* ${path}`, `${verb} /*`].find((key) => settings.has(key)) ?? EVERY_ROUTE;
  if (verb !== 'ANY' || api.type !== REST_API) return [mostSpecific];
  // A REST API's ANY method takes the requests of every verb, and each verb can have a throttle of its own.
  const byVerb = VERBS.flatMap((each) => [`${each} ${path}`, `${each} /*`]).filter((key) => settings.has(key));
  return [mostSpecific, ...byVerb];
}

/** AWS does not say that a route's own settings inherit the limits that they omit, so an omitted limit is no limit. */
function readThrottle(stage: string, settings: RouteSettings, key: string): Throttle | undefined {
  const perSecond = settings.get(key)?.at('ThrottlingRateLimit').number;
  const burst = settings.get(key)?.at('ThrottlingBurstLimit').number;
  if (perSecond === undefined && burst === undefined) return undefined;
  return { stage, isOwn: key !== EVERY_ROUTE || undefined, perSecond, burst };
}
