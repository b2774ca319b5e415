import { Token } from 'aws-cdk-lib';
import type { PropValidator } from '../../tree/prop-validator';
import { NOT_NEGATIVE, type Range, wholeNumber } from '../../../core/util/ranges';
import type { AlarmsOptions } from './alarm-options';
import { ALARM_NAMES, type AlarmName, KEYS_FOR_ALL_ALARMS } from './alarm-spec';
import { encodeRunbookUrl, MAX_RUNBOOK_URL_CHARACTERS } from './description';
import { chooseWindow } from './evaluation-windows';
import { MAX_ACTIONS_PER_STATE, TOO_MANY_ACTIONS } from './notifying-alarm';

const WHOLE_MINUTES: Range = { expected: 'a multiple of 60', includes: (seconds) => seconds > 0 && seconds % 60 === 0 };
const ONE_MINUTE_ALARMS: readonly AlarmName[] = ['throttles', 'accountConcurrency'];
const ALARM_OPTION_KEYS = ['enabled', 'threshold', 'period', 'evaluationPeriods', 'datapointsToAlarm', 'actions'];

/** Throws on an unknown key or a bad value. `chooseWindow` checks what depends on an alarm's defaults. */
export function validateAlarmsOptions(all: AlarmsOptions, validator: PropValidator): void {
  validator.keys('alarms', all, [...KEYS_FOR_ALL_ALARMS, ...ALARM_NAMES]);
  for (const key of ['enabled', 'nested', 'notifyOk'] as const) validateFlag(validator, `alarms.${key}`, all[key]);
  validateActions('alarms.actions', all.actions, validator);
  if (all.runbookUrl !== undefined) validateRunbookUrl('alarms.runbookUrl', all.runbookUrl, validator);

  for (const name of ALARM_NAMES) {
    const options = all[name];
    if (options === undefined) continue;
    const prop = `alarms.${name}`;
    validator.keys(prop, options, ALARM_OPTION_KEYS);
    validateFlag(validator, `${prop}.enabled`, options.enabled);
    validateActions(`${prop}.actions`, options.actions, validator);
    validator.optionalNumber(`${prop}.threshold`, options.threshold, NOT_NEGATIVE);
    validator.optionalNumber(`${prop}.evaluationPeriods`, options.evaluationPeriods, wholeNumber(1));
    validator.optionalNumber(
      `${prop}.datapointsToAlarm`,
      options.datapointsToAlarm,
      wholeNumber(1, options.evaluationPeriods),
    );
    if (options.period !== undefined) validator.seconds(`${prop}.period`, options.period, WHOLE_MINUTES);
    // An alarm may not be created until synth, so a window that is too long is refused now.
    if (options.enabled ?? all.enabled ?? true)
      chooseWindow({ periodSeconds: ONE_MINUTE_ALARMS.includes(name) ? 60 : undefined }, options, prop, validator);
  }
}

export function validateFlag(validator: PropValidator, prop: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'boolean') validator.expected(prop, 'true or false', value);
}

function validateActions(prop: string, actions: AlarmsOptions['actions'], validator: PropValidator): void {
  if (actions === undefined) return;
  if (!Array.isArray(actions) || !actions.every((action) => typeof action?.bind === 'function')) {
    validator.expected(prop, 'a list of alarm actions, such as [new SnsAction(topic)]', actions);
  }
  if (actions.length > MAX_ACTIONS_PER_STATE)
    validator.reject(prop, `has ${actions.length} actions, ${TOO_MANY_ACTIONS}`);
}

function validateRunbookUrl(prop: string, url: unknown, validator: PropValidator): void {
  // Whitespace or an angle bracket would end the URL in a description, and what follows would be read as Markdown.
  if (typeof url !== 'string' || Token.isUnresolved(url) || !/^https?:\/\/[^\s\p{C}<>]+$/iu.test(url)) {
    validator.expected(prop, 'an http or https URL without spaces or angle brackets', url);
  }
  const { length } = encodeRunbookUrl(url);
  if (length > MAX_RUNBOOK_URL_CHARACTERS) {
    validator.reject(
      prop,
      `has ${length} characters, but an alarm's description has room for ${MAX_RUNBOOK_URL_CHARACTERS}. Use a shorter link`,
    );
  }
}
