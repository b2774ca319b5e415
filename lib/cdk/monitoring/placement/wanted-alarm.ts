import type { PropValidator } from '../../tree/prop-validator';
import type { AlarmDefinition } from '../alarms/alarm-spec';
import type { AlarmSettings } from '../alarms/create-alarm';
import type { MonitoredFunction } from '../monitored-function';

/** An alarm that is to be created. */
export interface WantedAlarm {
  readonly fn: Pick<MonitoredFunction, 'construct' | 'resource'>;
  readonly definition: AlarmDefinition;
  readonly settings: AlarmSettings;
  /** The id of a construct to put around the alarm, which keeps alarms with one name apart. */
  readonly groupId?: string;
  readonly validator: PropValidator;
}
