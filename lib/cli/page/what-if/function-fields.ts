// The props of a function, and of the queues that it reads.

import { MAX_TIMEOUT_SECONDS, MIN_MEMORY_MB } from '../../../core/aws/limits';
import type { WrittenFunction } from '../../../core/formats/written';
import type { AppModel, FunctionModel, SizedFunction } from '../../../core/model/app';
import type { Demand } from '../../../core/model/loads';
import { EniModel } from '../../../core/model/plan';
import type { SourceModel } from '../../../core/model/sources';
import { isSized } from '../../../core/sizing/function-types';
import { toProvisionedDemand } from '../../../core/sizing/provisioned';
import { wholeNumber } from '../../../core/util/ranges';
import { changeFunction, changeSources } from './change-model';
import { chooseFrom, type Field } from './field';
import { listLoadFields, MAX_CONCURRENCY } from './load-fields';
import { chooseTimeUnit, formatTimeCode, fromBase, toBase, wholeSeconds } from './units';

/** The longest visibility timeout that SQS accepts, which is 12 hours. */
const MAX_VISIBILITY_SECONDS = 43_200;

export function listFunctionFields(fn: FunctionModel, written: WrittenFunction | undefined): Field[] {
  const queues = (fn.sources ?? []).flatMap((source, i) =>
    source.kind === 'queue' ? listQueueFields(fn, source, i) : [],
  );
  return [
    ...(isSized(fn) ? listLoadFields(fn, written?.loads) : []),
    ...listMemoryField(fn),
    ...listTimeoutField(fn, written?.timeoutUnit),
    ...(fn.reservationUnknown ? [] : [createReservationField(fn)]),
    ...(isSized(fn) ? listSizingFields(fn) : []),
    ...listProvisionedField(fn),
    ...queues,
  ];
}

function describe({ path }: FunctionModel, prop: string): Pick<Field, 'subject' | 'name' | 'role' | 'place' | 'prop'> {
  return { subject: path, name: prop, role: prop, place: path, prop };
}

function listMemoryField(fn: FunctionModel): Field[] {
  if (fn.memoryMb === undefined) return [];
  const field: Field = {
    ...describe(fn, 'memorySize'),
    label: 'Memory (MB)',
    isPrimary: isSized(fn),
    value: fn.memoryMb,
    // Too much memory is the error of a rule, as it is at synth.
    range: wholeNumber(MIN_MEMORY_MB),
    apply: (model, memoryMb) => changeFunction(model, fn, (current) => ({ ...current, memoryMb })),
  };
  return [field];
}

function listTimeoutField(fn: FunctionModel, writtenUnit: string | undefined): Field[] {
  if (fn.timeoutSeconds === undefined) return [];
  const unit = chooseTimeUnit(fn.timeoutSeconds, writtenUnit);
  const field: Field = {
    ...describe(fn, 'timeout'),
    label: `Timeout (${unit.label})`,
    value: fromBase(fn.timeoutSeconds, unit),
    unit,
    range: wholeSeconds(unit, 1, Math.max(MAX_TIMEOUT_SECONDS, fn.timeoutSeconds)),
    toCode: (amount) => formatTimeCode(amount, unit),
    apply: (model, amount) =>
      changeFunction(model, fn, (current) => ({ ...current, timeoutSeconds: Math.round(toBase(amount, unit)) })),
  };
  return [field];
}

function createReservationField(fn: FunctionModel): Field {
  const reserve = (model: AppModel, reservedConcurrency?: number): AppModel => {
    const changed = changeFunction(model, fn, (current) => ({ ...current, reservedConcurrency }));
    const reservation = reservedConcurrency === undefined ? 'sized' : 'stated';
    return isSized(fn) ? changeDemand(changed, fn, () => ({ reservation })) : changed;
  };
  return {
    ...describe(fn, 'reservedConcurrentExecutions'),
    label: 'Reserved executions',
    value: !isSized(fn) || fn.demand.reservation === 'stated' ? fn.reservedConcurrency : undefined,
    range: wholeNumber(0),
    whenEmpty: { placeholder: isSized(fn) ? 'not stated' : 'none', apply: reserve },
    apply: reserve,
  };
}

/** With auto scaling, no single number says what is provisioned. */
function listProvisionedField(fn: FunctionModel): Field[] {
  const { provisioning: before, provisionedConcurrency: value } = fn;
  if (!before || before.scalesTo !== undefined || value === 0) return [];
  const field: Field = {
    ...describe(fn, 'provisionedConcurrentExecutions'),
    label: 'Provisioned executions',
    value,
    range: wholeNumber(1),
    place: `The aliases and versions of ${fn.path}, in all`,
    apply(model, stated) {
      const provisioning = { ...before, stated, onVersions: Math.round((before.onVersions * stated) / value) };
      const changed = changeFunction(model, fn, (current) => ({
        ...current,
        provisionedConcurrency: stated,
        provisioning,
      }));
      return isSized(fn)
        ? changeDemand(changed, fn, () => ({ provisioned: toProvisionedDemand(stated, provisioning) }))
        : changed;
    },
  };
  return [field];
}

function listSizingFields(fn: SizedFunction): Field[] {
  const reserveConcurrency: Field = {
    ...describe(fn, 'reserveConcurrency'),
    ...chooseFrom(['false', 'true']),
    label: 'Size a reservation',
    value: Number(fn.demand.reservation !== 'none'),
    apply: (model, reserves) =>
      changeDemand(model, fn, ({ reservation }) =>
        reservation === 'stated' ? {} : { reservation: reserves ? 'sized' : 'none' },
      ),
  };
  const models = [EniModel.CONSERVATIVE, EniModel.HYPERPLANE];
  const eniModel: Field = {
    ...describe(fn, 'eniModel'),
    ...chooseFrom(['CONSERVATIVE', 'HYPERPLANE']),
    label: 'Interface model',
    value: models.indexOf(fn.demand.eniModel),
    toCode: (index) => `EniModel.${models[index].toUpperCase()}`,
    apply: (model, index) => changeDemand(model, fn, () => ({ eniModel: models[index] })),
  };
  return fn.network ? [reserveConcurrency, eniModel] : [reserveConcurrency];
}

function changeDemand(model: AppModel, fn: SizedFunction, change: (demand: Demand) => Partial<Demand>): AppModel {
  return changeFunction(model, fn, (current) => ({
    ...current,
    demand: { ...current.demand, ...change(current.demand) },
  }));
}

function listQueueFields(fn: FunctionModel, source: SourceModel, index: number): Field[] {
  const { name, visibilitySeconds, maxConcurrency } = source;
  const fields: Field[] = [];
  const ofQueue = fn.sources?.length === 1 ? '' : ` of ${name}`;
  if (visibilitySeconds !== undefined) {
    const unit = chooseTimeUnit(visibilitySeconds, 'seconds');
    const setOn = <F extends FunctionModel>(reader: F, seconds: number): F =>
      changeSources(reader, (each) => each.name === name, { visibilitySeconds: seconds });
    fields.push({
      subject: name,
      name: 'visibilityTimeout',
      role: `visibilityTimeout ${index}`,
      label: `Visibility timeout${ofQueue} (s)`,
      value: visibilitySeconds,
      range: wholeNumber(0, MAX_VISIBILITY_SECONDS),
      place: `The queue ${name}`,
      prop: 'visibilityTimeout',
      toCode: (seconds) => formatTimeCode(seconds, unit),
      apply: (model, seconds) => ({
        ...model,
        functions: model.functions.map((reader) => setOn(reader, seconds)),
        otherFunctions: model.otherFunctions.map((reader) => setOn(reader, seconds)),
      }),
    });
  }
  // The maximum of a load's mapping is a field of the load.
  if (source.load === undefined && !source.provisionedPollers && maxConcurrency !== 'unknown') {
    const limit = (model: AppModel, executions?: number): AppModel =>
      changeFunction(model, fn, (current) =>
        changeSources(current, (_, i) => i === index, { maxConcurrency: executions }),
      );
    fields.push({
      subject: fn.path,
      name: `maxConcurrency of ${name}`,
      role: `maxConcurrency ${index}`,
      label: `Maximum concurrency${ofQueue}`,
      value: maxConcurrency,
      range: MAX_CONCURRENCY,
      whenEmpty: { placeholder: 'none', apply: limit },
      place: `The mapping from ${name} to ${fn.path}`,
      prop: 'maxConcurrency',
      apply: limit,
    });
  }
  return fields;
}
