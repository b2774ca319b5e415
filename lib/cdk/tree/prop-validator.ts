import { type Duration, Token } from 'aws-cdk-lib';
import { InputValidator } from '../../core/util/input-validator';
import { NOT_NEGATIVE, type Range } from '../../core/util/ranges';

const TOKEN_DESCRIPTION = 'a token, whose value is not known until deployment';

/** Validates the arguments of one construct or factory method, which can be tokens and classes of the CDK. */
export class PropValidator extends InputValidator {
  override number(prop: string, value: unknown, range: Range): number {
    if (Token.isUnresolved(value)) this.expected(prop, range.expected, value);
    return super.number(prop, value, range);
  }

  optionalNumber(prop: string, value: unknown, range: Range): number | undefined {
    return value === undefined ? undefined : this.number(prop, value, range);
  }

  seconds(prop: string, value: Duration, range: Range): number {
    if (typeof value?.toMilliseconds !== 'function') this.expected(prop, 'a Duration', value);
    if (value.isUnresolved())
      this.reject(prop, `must be a Duration that is known at synth, but is ${TOKEN_DESCRIPTION}`);
    return this.number(`${prop} in seconds`, value.toMilliseconds({ integral: false }) / 1000, range);
  }

  optionalSeconds(prop: string, value: Duration | undefined): number | undefined {
    return value === undefined ? undefined : this.seconds(prop, value, NOT_NEGATIVE);
  }

  text(prop: string, value: unknown): string {
    if (typeof value === 'string' && value.trim() !== '' && !Token.isUnresolved(value)) return value;
    this.expected(prop, 'a string that is not empty', value);
  }

  protected override describe(value: unknown): string {
    return Token.isUnresolved(value) ? TOKEN_DESCRIPTION : super.describe(value);
  }
}
