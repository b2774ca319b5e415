// The props of a `Load`. Their values are those of the app's code, and so come before any `loadScale`.

import { SQS, SQS_POLLERS, SQS_PROVISIONED_POLLERS, STREAMS } from '../../../core/aws/limits';
import type { WrittenLoad } from '../../../core/formats/written';
import type { AppModel, SizedFunction } from '../../../core/model/app';
import type { Caller } from '../../../core/model/callers';
import type { ArrivalLoad, LoadModel, QueueLoad, ScheduleLoad, StreamLoad } from '../../../core/model/loads';
import { type LoadProp, withLoadProp } from '../../../core/rules/sources/fixes/load-settings';
import { stateBurst } from '../../../core/sizing/load-kinds/arrivals';
import { formatDuration } from '../../../core/util/format';
import { ceil } from '../../../core/util/numbers';
import { NOT_NEGATIVE, POSITIVE, type Range, wholeNumber } from '../../../core/util/ranges';
import { changeFunction, changeSources } from './change-model';
import type { Field } from './field';
import { chooseRateUnit, chooseTimeUnit, formatRateCode, formatTimeCode, fromBase, toBase } from './units';

export function listLoadFields(fn: SizedFunction, written: readonly WrittenLoad[] = []): Field[] {
  return fn.demand.loads.flatMap((_, index) => new LoadFields(fn, index, written[index]).list());
}

class LoadFields {
  private readonly load: LoadModel;
  private readonly loadScale: number;

  constructor(
    private readonly fn: SizedFunction,
    private readonly index: number,
    private readonly written: WrittenLoad | undefined,
  ) {
    this.load = fn.demand.loads[index];
    this.loadScale = fn.loadScale ?? 1;
  }

  list(): Field[] {
    const { load } = this;
    switch (load.kind) {
      case 'requests':
      case 'events':
        return [this.peak(load), this.duration(load), this.burst(load), this.rampUp(load)];
      case 'schedule':
        return [this.every(load), this.duration(load)];
      case 'queue':
        return [this.peak(load), this.duration(load), this.burst(load), ...this.listQueueSettings(load)];
      case 'kinesis':
      case 'dynamodb':
        return [
          this.peak(load),
          this.duration(load),
          this.setting('batchSize', 'Batch size', load.batchSize, wholeNumber(1, STREAMS.maxBatchSize)),
          this.setting(
            'parallelizationFactor',
            'Parallelization factor',
            load.parallelizationFactor,
            wholeNumber(1, STREAMS.maxParallelizationFactor),
          ),
        ];
      case 'partitions':
        return [this.figure('count', 'Partitions', load.count, wholeNumber(1), 1), this.duration(load)];
      case 'concurrency':
        return [this.figure('executions', 'Peak executions', load.executions, POSITIVE, this.loadScale)];
    }
  }

  private describe(prop: string, label: string): Pick<Field, 'subject' | 'name' | 'role' | 'label' | 'place' | 'prop'> {
    const { fn, index, load } = this;
    const isOneOfSeveral = fn.demand.loads.length > 1;
    const name = isOneOfSeveral ? `${prop}.${index + 1}` : prop;
    const mapping = 'adoptedMapping' in load ? load.adoptedMapping : undefined;
    const factory = `Load.${load.kind === 'dynamodb' ? 'dynamoDb' : load.kind}`;
    return {
      subject: fn.path,
      name,
      role: `${load.kind} ${name}`,
      label: isOneOfSeveral ? `${label} of load ${index + 1}, ${load.kind}` : label,
      place: mapping?.props.includes(prop)
        ? `The mapping ${mapping.path}`
        : `${factory}${isOneOfSeveral ? `, load ${index + 1}` : ''} of ${fn.path}`,
      prop,
    };
  }

  private change(model: AppModel, fields: object): AppModel {
    return changeFunction(model, this.fn, (fn) => {
      const loads = fn.demand.loads.map((load, i) => (i === this.index ? { ...load, ...fields } : load));
      return { ...fn, demand: { ...fn.demand, loads } };
    });
  }

  private orRemoved(placeholder: string, fields: object): Field['whenEmpty'] {
    return { placeholder, apply: (model) => this.change(model, fields) };
  }

  private figure(prop: string, label: string, stored: number, range: Range, scale: number): Field {
    return {
      ...this.describe(prop, label),
      isPrimary: true,
      value: Number((stored / scale).toPrecision(12)),
      range,
      apply: (model, value) => this.change(model, { [prop]: value * scale }),
    };
  }

  private peak({ kind, perSecond }: ArrivalLoad | QueueLoad | StreamLoad): Field {
    const stated = perSecond && perSecond / this.loadScale;
    const unit = chooseRateUnit(stated ?? 1, this.written?.units.peak);
    const isOptional = kind === 'kinesis' || kind === 'dynamodb';
    return {
      ...this.describe('peak', `Rate (${unit.label})`),
      isPrimary: true,
      value: stated && fromBase(stated, unit),
      unit,
      range: POSITIVE,
      whenEmpty: isOptional ? this.orRemoved('not stated', { perSecond: undefined }) : undefined,
      toCode: (amount) => formatRateCode(amount, unit),
      apply: (model, amount) => this.change(model, { perSecond: toBase(amount, unit) * this.loadScale }),
    };
  }

  private time(prop: 'duration' | 'every' | 'rampUp', label: string, seconds: number | undefined): Field {
    const unit = chooseTimeUnit(seconds || 1, this.written?.units[prop]);
    return {
      ...this.describe(prop, `${label} (${unit.label})`),
      value: seconds && fromBase(seconds, unit),
      unit,
      range: POSITIVE,
      toCode: (amount) => formatTimeCode(amount, unit),
      apply: (model, amount) => this.change(model, { [`${prop}Seconds`]: toBase(amount, unit) }),
    };
  }

  private duration({ durationSeconds }: { readonly durationSeconds: number }): Field {
    return { ...this.time('duration', 'Duration', durationSeconds), isPrimary: true };
  }

  private rampUp({ rampUpSeconds }: ArrivalLoad): Field {
    const whenEmpty = this.orRemoved('not stated', { rampUpSeconds: undefined });
    return { ...this.time('rampUp', 'Ramp-up', rampUpSeconds), range: NOT_NEGATIVE, whenEmpty };
  }

  /** A load only describes its schedule, so the rule that starts the runs changes with it. */
  private every({ everySeconds }: ScheduleLoad): Field {
    const field = this.time('every', 'Every', everySeconds);
    const unit = chooseTimeUnit(everySeconds, this.written?.units.every);
    const schedules = this.fn.callers?.filter(({ schedule }) => schedule) ?? [];
    const described = schedules.filter(
      ({ schedule }) =>
        schedule?.shortestGapSeconds === everySeconds || (schedules.length === 1 && this.fn.demand.loads.length === 1),
    );
    const withPeriod = (caller: Caller, seconds: number): Caller => {
      const gaps = { shortestGapSeconds: seconds, longestGapSeconds: seconds };
      const schedule = { ...caller.schedule, ...gaps, expression: `every ${formatDuration(seconds)}` };
      return described.includes(caller) ? { ...caller, schedule } : caller;
    };
    return {
      ...field,
      isPrimary: true,
      place: [field.place, ...described.map(({ name }) => name)].join(', and the schedule of '),
      range: {
        expected: 'a second or more',
        includes: (amount) => toBase(amount, unit) >= 1 && POSITIVE.includes(amount),
      },
      apply: (model, amount) =>
        changeFunction(field.apply(model, amount), this.fn, (fn) => ({
          ...fn,
          callers: fn.callers?.map((caller) => withPeriod(caller, toBase(amount, unit))),
        })),
    };
  }

  private burst(load: ArrivalLoad | QueueLoad): Field {
    const { kind, burst = 0 } = load;
    const state = (count?: number): object =>
      kind === 'queue' ? { burst: count || undefined } : stateBurst(kind, count);
    const hasAllowance = load.kind === 'requests' && load.hasAllowance;
    return {
      ...this.describe('burst', kind === 'queue' ? 'Burst (messages)' : 'Burst (calls)'),
      isPrimary: true,
      value: hasAllowance ? undefined : (this.written?.burst ?? Math.round(burst / this.loadScale)),
      range: wholeNumber(0),
      whenEmpty: this.orRemoved(kind === 'requests' ? 'an allowance' : 'none', state()),
      apply: (model, count) => this.change(model, state(count && Math.max(1, ceil(count * this.loadScale)))),
    };
  }

  private setting(prop: LoadProp, label: string, value: number | undefined, range: Range): Field {
    const apply: Field['apply'] = (model, typed) => this.change(model, withLoadProp({}, prop, typed));
    return { ...this.describe(prop, label), value, range, apply };
  }

  private listQueueSettings(load: QueueLoad): Field[] {
    const source = this.fn.sources.find((each) => each.load === this.index);
    const isFifo = source?.isFifo || load.messageGroups !== undefined;
    const mostInBatch = isFifo ? SQS.defaultBatchSize : STREAMS.maxBatchSize;
    const batchSize = this.setting('batchSize', 'Batch size', load.batchSize, wholeNumber(1, mostInBatch));
    // Lambda takes a larger batch than the default only with a batching window.
    const needsWindow = (size: number): boolean => size > SQS.defaultBatchSize && !source?.batchingWindowSeconds;
    const addWindow = (fn: SizedFunction): SizedFunction =>
      changeSources(fn, (each) => each.load === this.index, { batchingWindowSeconds: 1 });

    const stated = load.maxIsStated ? load.maxConcurrency : undefined;
    const { executionsEach, highestMaximum } = SQS_PROVISIONED_POLLERS;
    const maximum =
      load.minimumPollers === undefined
        ? this.setting('maxConcurrency', 'Maximum concurrency', stated, MAX_CONCURRENCY)
        : this.setting(
            'maximumPollers',
            'Maximum pollers',
            stated && stated / executionsEach,
            wholeNumber(load.minimumPollers, highestMaximum),
          );
    const groups = this.setting('messageGroups', 'Message groups', load.messageGroups, wholeNumber(1));
    return [
      {
        ...batchSize,
        toCode: (size) => `${size}${needsWindow(size) ? ', maxBatchingWindow: Duration.seconds(1)' : ''}`,
        apply: (model, size) =>
          batchSize.apply(needsWindow(size) ? changeFunction(model, this.fn, addWindow) : model, size),
      },
      { ...maximum, whenEmpty: this.orRemoved('sized', { maxIsStated: false, maxConcurrency: undefined }) },
      ...(isFifo ? [{ ...groups, whenEmpty: this.orRemoved('enough', { messageGroups: undefined }) }] : []),
    ];
  }
}

export const MAX_CONCURRENCY = wholeNumber(SQS_POLLERS.lowestMax, SQS_POLLERS.highestMax);
