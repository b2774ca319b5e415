import { chooseRateUnit } from '../../util/format';
import { POSITIVE, type Range, wholeNumber } from '../../util/ranges';

/** A figure of a load that the report's what-if form can change. */
export interface WhatIfField {
  /** The name of the figure in the stored load. */
  readonly key: string;
  readonly label: string;
  /** The stored value, or undefined if the load leaves it out. */
  readonly value?: number;
  /** What the stored value is multiplied by for display: 1,000 for seconds that are shown as milliseconds. */
  readonly scale: number;
  /** The values that the form accepts, in the displayed unit. */
  readonly range: Range;
}

export function rateField(perSecond: number | undefined): WhatIfField {
  const unit = chooseRateUnit(perSecond ?? 1);
  return { key: 'perSecond', label: `Rate (${unit.name})`, value: perSecond, scale: unit.seconds, range: POSITIVE };
}

export function durationField(durationSeconds: number): WhatIfField {
  return { key: 'durationSeconds', label: 'Duration (ms)', value: durationSeconds, scale: 1000, range: POSITIVE };
}

export function burstField(items: 'calls' | 'messages', burst: number | undefined): WhatIfField {
  return { key: 'burst', label: `Burst (${items})`, value: burst, scale: 1, range: wholeNumber(0) };
}
