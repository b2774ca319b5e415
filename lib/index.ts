import './cdk/constructs/cdk-version';

export { CapacityAlarms, type CapacityAlarmsProps } from './cdk/constructs/capacity-alarms';
export { CapacityChecks } from './cdk/constructs/capacity-checks';
export { CapacityDefaults } from './cdk/constructs/capacity-defaults';
export { CapacityGuard, type CapacityGuardProps } from './cdk/constructs/capacity-guard';
export { type CapacityPlan, EniModel } from './core/model/plan';
export type { Quotas } from './core/aws/quotas';
export * from './cdk/load/downstream';
export { Load } from './cdk/load/load';
export type * from './cdk/load/props';
export { Rate } from './cdk/load/rate';
export type { AlarmOptions, AlarmsOptions } from './cdk/monitoring/alarms/alarm-options';
export { Monitoring, type MonitoringProps } from './cdk/monitoring/monitoring';
export type { CapacityDefaultsProps, CapacityOptions, CommonCapacityOptions } from './cdk/constructs/options';
export { VpcLambda, type VpcLambdaProps } from './cdk/constructs/vpc-lambda';
