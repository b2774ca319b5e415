// Reads this library's keys in an app's context. Synth takes the context from a construct, and `check` from files.

import { QUOTA_NAMES, type Quotas, QUOTAS } from '../aws/quotas';
import { EniModel } from '../model/plan';
import {
  environmentOfKey,
  isFromNewerRelease,
  isObservationKey,
  type Observation,
  parseObservation,
  type StoredObservation,
} from '../formats/observation';
import type { InputValidator } from '../util/input-validator';
import { wholeNumber } from '../util/ranges';
import { parseTypedNumber } from '../util/typed-values';

const QUOTAS_KEY = 'vpc-lambda:quotas';
const ENI_MODEL_KEY = 'vpc-lambda:eniModel';
/** Matches this library's context keys and their likely misspellings. */
const LIBRARY_KEY_PATTERN = /^(vpc-lambda(:|$)|@?(cdk-?)?vpc[-_]?lambda[:./](quota|eni))/i;

export type Context = Readonly<Record<string, unknown>>;

export interface ContextSettings {
  /** Only the quotas that the context states. */
  readonly quotas: Quotas;
  readonly eniModel?: EniModel;
  readonly observations: readonly StoredObservation[];
}

/** Throws for a key of this library that is misspelt or has a bad value. */
export function parseContext(validator: InputValidator, context: Context): ContextSettings {
  const observations = parseObservations(validator, context);
  for (const key of Object.keys(context)) {
    if (isObservationKey(key)) continue;
    if (LIBRARY_KEY_PATTERN.test(key) && key !== QUOTAS_KEY && key !== ENI_MODEL_KEY) {
      validator.reject(`context key ${JSON.stringify(key)}`, `is unknown; expected ${QUOTAS_KEY} or ${ENI_MODEL_KEY}`);
    }
  }
  return {
    eniModel: parseEniModel(validator, `context ${ENI_MODEL_KEY}`, context[ENI_MODEL_KEY]),
    quotas: parseQuotas(validator, `context ${QUOTAS_KEY}`, parseQuotasJson(validator, context[QUOTAS_KEY])),
    observations,
  };
}

/** A context value that is set with `cdk -c` arrives as a string. */
function parseQuotasJson(validator: InputValidator, value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    validator.expected(`context ${QUOTAS_KEY}`, 'JSON such as {"concurrency":3000}', value);
  }
}

export function parseQuotas(validator: InputValidator, prop: string, value: unknown = {}): Quotas {
  const stated = validator.keys(prop, value, QUOTA_NAMES);
  const entries = QUOTA_NAMES.filter((name) => stated[name] !== undefined).map((name) => {
    const number = parseTypedNumber(stated[name]);
    return [name, validator.number(`${prop}.${name}`, number, wholeNumber(QUOTAS[name].lowest))];
  });
  return Object.fromEntries(entries) as Quotas;
}

export function parseEniModel(validator: InputValidator, prop: string, value: unknown): EniModel | undefined {
  if (value === undefined) return undefined;
  const name = typeof value === 'string' ? value.trim().toLowerCase() : value;
  const model = Object.values(EniModel).find((known) => known === name);
  return model ?? validator.expected(prop, Object.values(EniModel).join(' or '), value);
}

/** Every function reads the same observation objects from context, so each object is parsed only once. */
const parsed = new WeakMap<object, Observation>();

/** Every observation that `observe` stored in a context. Throws if one is damaged, or is from a newer release. */
export function parseObservations(validator: InputValidator, context: Context): StoredObservation[] {
  return Object.entries(context).flatMap(([key, value]) => {
    const environment = environmentOfKey(key);
    if (!environment || value === undefined) return [];
    const observation = parsed.get(value as object) ?? parseObservationOrThrow(validator, key, value);
    parsed.set(value as object, observation);
    return { ...environment, observation };
  });
}

function parseObservationOrThrow(validator: InputValidator, key: string, value: unknown): Observation {
  const reset = `remove it with cdk context --reset "${key}"`;
  if (isFromNewerRelease(value)) {
    const problem = `has format version ${(value as Observation).version}, which is newer than this release reads`;
    validator.reject(`context ${key}`, `${problem}. Upgrade cdk-vpc-lambda, or ${reset}`);
  }
  const { observation, problem } = parseObservation(value);
  if (observation) return observation;
  const again = 'and run cdk synth and cdk-vpc-lambda observe again';
  validator.reject(`context ${key}`, `is damaged: ${problem}. Restore cdk.context.json, or ${reset} ${again}`);
}
