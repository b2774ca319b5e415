import type { CfnResource } from 'aws-cdk-lib';
import type { Caller } from '../../../core/model/callers';
import { CallerReader } from '../../../core/templates/callers/callers';
import { PolicyReader } from '../../../core/templates/iam/policies';
import { ReaderFailures } from '../../../core/templates/reader-failures';
import { getOrCreate } from '../../../core/util/collections';
import type { ConstructView } from '../../tree/construct-view';

/** What invokes each function. If the reader throws, anything may, and synth goes on. */
export class FunctionCallers {
  private readonly failures = new ReaderFailures();
  private readonly byFunction = new Map<CfnResource, readonly Caller[]>();
  private reader?: CallerReader;

  constructor(private readonly view: ConstructView) {}

  of(fn: CfnResource): readonly Caller[] {
    const { view, failures } = this;
    const read = (): Caller[] =>
      (this.reader ??= new CallerReader(view, new PolicyReader(view))).callersOf(view.resourceOf(fn)) ?? [];
    return getOrCreate(
      this.byFunction,
      fn,
      () => (failures.all.length === 0 && failures.attempt('callers', read)) || [],
    );
  }
}
