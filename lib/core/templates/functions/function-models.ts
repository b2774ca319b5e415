import { DEFAULT_TIMEOUT_SECONDS, MIN_MEMORY_MB } from '../../aws/limits';
import type { AppModel, FunctionModel, SizedFunction } from '../../model/app';
import type { StatedFunction } from '../input';
import type { NetworkReader } from '../network/network';
import type { ReaderFailures } from '../reader-failures';
import type { Readers } from '../readers';
import type { Template, TemplateResource } from '../values/templates';
import { findFifoDestination, keepsFailedEvents } from './destinations';
import { ModeReader } from './modes';
import { ProvisioningReader } from './provisioning';
import { sizeFunction } from './sized-function';

/** Reads what one reader adds to a function's model. */
type ReadFields = (resource: TemplateResource, spec: StatedFunction | undefined) => Partial<FunctionModel>;

/** The functions of the app and their subnets, without what calls the functions or what they call. */
export function readFunctions(
  readers: Readers,
  network: NetworkReader | undefined,
  failures: ReaderFailures,
): Pick<AppModel, 'functions' | 'otherFunctions' | 'subnets'> {
  const { functions, sources, specs } = readers;
  const readForAll = (reader: string, createReader: () => ReadFields): Partial<FunctionModel>[] | undefined =>
    failures.attempt(reader, () => {
      const read = createReader();
      return functions.all.map((resource) => read(resource, specs.get(resource)));
    });

  const fieldsByReader = [
    readForAll('function settings', () => settingsReader(readers)),
    readForAll('provisioned concurrency', () => {
      const provisioning = new ProvisioningReader(readers);
      return (resource) => provisioning.provisioningOf(resource);
    }),
    readForAll('subnets', () => (resource, spec) => ({ network: network?.networkOf(resource, spec?.addressesInUse) })),
    readForAll('event sources', () => (resource, spec) => ({ sources: sources.sourcesOf(resource, spec?.mappings) })),
    readForAll('function modes', () => {
      const modes = new ModeReader(readers);
      return (resource, spec) => ({ modes: spec && modes.modesOf(resource, spec) });
    }),
  ];

  const subnets = network?.subnets() ?? [];
  const subnetsById = new Map(subnets.map((subnet) => [subnet.id, subnet]));
  const sizedFunctions: SizedFunction[] = [];
  const otherFunctions: FunctionModel[] = [];
  for (const [i, resource] of functions.all.entries()) {
    const { path, template } = resource;
    const fn: FunctionModel = { path, account: template.account, provisionedConcurrency: 0, sources: [] };
    for (const fields of fieldsByReader) Object.assign(fn, fields?.[i]);
    const spec = specs.get(resource);
    const sized =
      spec && failures.attempt('loads', () => sizeFunction(readers, subnetsById, { fn, resource, spec }), [path]);
    if (sized) sizedFunctions.push(sized);
    else otherFunctions.push(spec ? { ...fn, checked: true } : fn);
  }
  return { functions: sizedFunctions, otherFunctions, subnets };
}

/** Reads a function's own properties, and its part in the checks. */
function settingsReader({ input, templates, functions }: Readers): ReadFields {
  const checked = new Set(input.checked?.map((address) => templates.find(address)));
  const helpers = new Set(input.helpers?.map((address) => templates.find(address)));
  const loadScales = new Map(input.loadScales?.map(({ resource, loadScale }) => [templates.find(resource), loadScale]));
  return (resource, spec) => {
    const reservation = resource.property('ReservedConcurrentExecutions');
    return {
      stack: findTopTemplate(resource.template).stack.path,
      reservedConcurrency: reservation.number,
      reservationUnknown: (reservation.isPresent && reservation.number === undefined) || undefined,
      checked: (!spec && checked.has(resource) && !helpers.has(resource)) || undefined,
      isHelper: (!spec && helpers.has(resource)) || undefined,
      loadScale: loadScales.get(resource),
      memoryMb: resource.property('MemorySize').numberOr(MIN_MEMORY_MB),
      timeoutSeconds: resource.property('Timeout').numberOr(DEFAULT_TIMEOUT_SECONDS),
      keepsFailedEvents: keepsFailedEvents(functions, resource) || undefined,
      fifoDestination: findFifoDestination(functions, resource),
    };
  };
}

function findTopTemplate(template: Template): Template {
  return template.parent ? findTopTemplate(template.parent.template) : template;
}
