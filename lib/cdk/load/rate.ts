import { PropValidator } from '../tree/prop-validator';
import { POSITIVE } from '../../core/util/ranges';

/** How many calls, events, messages or records arrive in a unit of time. */
export class Rate {
  /** A rate of `amount` a second. */
  public static perSecond(amount: number): Rate {
    return new Rate('perSecond', amount, 1);
  }

  /** A rate of `amount` a minute. */
  public static perMinute(amount: number): Rate {
    return new Rate('perMinute', amount, 60);
  }

  /** A rate of `amount` an hour. */
  public static perHour(amount: number): Rate {
    return new Rate('perHour', amount, 3600);
  }

  /** A rate of `amount` a day, spread evenly. If some hours are busier, state the busiest hour with `perHour`. */
  public static perDay(amount: number): Rate {
    return new Rate('perDay', amount, 86_400);
  }

  /** @internal */
  public readonly _factoryName: string;

  private readonly amountPerSecond: number;

  private constructor(factoryName: string, amount: number, unitSeconds: number) {
    this._factoryName = factoryName;
    this.amountPerSecond =
      new PropValidator(`Rate.${factoryName}`).number('the peak rate', amount, POSITIVE) / unitSeconds;
  }

  /** This rate as an amount per second. */
  public toPerSecond(): number {
    return this.amountPerSecond;
  }
}
