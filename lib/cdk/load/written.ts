import type { WrittenLoad } from '../../core/formats/written';
import type { ArrivalLoadProps, ScheduleLoadProps } from './props';

/** @param props the props of any load, once they are validated */
export function describeWritten(props: Partial<ArrivalLoadProps & ScheduleLoadProps>): WrittenLoad {
  const { peak, duration, every, rampUp, burst } = props;
  const times = { duration: duration?.unitLabel(), every: every?.unitLabel(), rampUp: rampUp?.unitLabel() };
  return { units: { peak: peak?._factoryName, ...times }, burst };
}
