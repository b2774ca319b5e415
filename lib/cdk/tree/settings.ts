// Reads quotas and the ENI model from props and context, and the observations that `observe` stored in context.

import type { IConstruct } from 'constructs';
import type { Quotas } from '../../core/aws/quotas';
import type { EniModel } from '../../core/model/plan';
import type { StoredObservation } from '../../core/formats/observation';
import { parseContext, parseEniModel, parseObservations, parseQuotas } from '../../core/templates/context';
import { PropValidator } from './prop-validator';

export interface Settings {
  /** Only the quotas that props or context state. */
  readonly quotas: Quotas;
  readonly eniModel?: EniModel;
}

/** Props win over context. Throws for a context key of this library that is misspelt or has a bad value. */
export function readSettings(scope: IConstruct, props: Partial<Settings> = {}): Settings {
  const validator = new PropValidator(scope.node.path);
  // A damaged observation is refused here too, where the error can name a construct.
  const context = parseContext(validator, scope.node.getAllContext());
  return {
    quotas: { ...context.quotas, ...parseQuotas(validator, 'quotas', props.quotas) },
    eniModel: parseEniModel(validator, 'eniModel', props.eniModel) ?? context.eniModel,
  };
}

/** Every observation in a scope's context. Throws if one is damaged, or is from a newer release. */
export function readObservations(scope: IConstruct): StoredObservation[] {
  return parseObservations(new PropValidator(scope.node.path), scope.node.getAllContext());
}
