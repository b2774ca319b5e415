import { getOrCreate } from '../../util/collections';
import type { Value } from '../values/value';

interface EnvironmentLabels {
  readonly byText: Map<string, string>;
  readonly taken: Set<string>;
}

/**
 * Gives equal values of one environment one label, and different values different labels. A value's own label is not
 * enough: two stacks that each import `${AWS::StackName}-subnet` mean two subnets.
 */
export class UniqueLabels {
  private readonly byEnvironment = new Map<string, EnvironmentLabels>();

  /** Undefined for an absent value. */
  assign(environmentId: string, value: Value): string | undefined {
    if (value.isAbsent) return undefined;
    const { byText, taken } = getOrCreate(this.byEnvironment, environmentId, () => ({
      byText: new Map<string, string>(),
      taken: new Set<string>(),
    }));
    return getOrCreate(byText, value.text, () => {
      const label = taken.has(value.label) ? value.text : value.label;
      taken.add(label);
      return label;
    });
  }

  /** Whether an equal value has been assigned a label. */
  has(environmentId: string, value: Value): boolean {
    return this.byEnvironment.get(environmentId)?.byText.has(value.text) ?? false;
  }
}
