// The scenarios of ../scenarios.ts.
package main

import (
	"fmt"

	"github.com/aws/aws-cdk-go/awscdk/v2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awscloudwatch"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsdynamodb"
	"github.com/aws/aws-cdk-go/awscdk/v2/awsec2"
	"github.com/aws/aws-cdk-go/awscdk/v2/awskinesis"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslambda"
	"github.com/aws/aws-cdk-go/awscdk/v2/awslambdaeventsources"
	"github.com/aws/aws-cdk-go/awscdk/v2/awssnssubscriptions"
	"github.com/aws/aws-cdk-go/awscdk/v2/awssqs"
	"github.com/aws/constructs-go/constructs/v10"
	"github.com/aws/jsii-runtime-go"
	"github.com/cdk-vpc-lambda/cdk-vpc-lambda-go/cdkvpclambda"
)

func main() {
	defer jsii.Close()
	app := awscdk.NewApp(nil)
	scenarios := map[any]func(awscdk.App){"readme": readme, "undersized": undersized, "own": own, "whole-app": wholeApp, "sends": sends, "bad-input": badInput}
	scenarios[app.Node().GetContext(jsii.String("scenario"))](app)
	app.Synth(nil)
}

func output(stack awscdk.Stack, id string, value any) {
	awscdk.NewCfnOutput(stack, &id, &awscdk.CfnOutputProps{Value: jsii.String(fmt.Sprint(value))})
}

func code() awslambda.Code {
	return awslambda.Code_FromInline(jsii.String("exports.handler = async () => {};"))
}

func propsWith(load cdkvpclambda.Load) *cdkvpclambda.VpcLambdaProps {
	return &cdkvpclambda.VpcLambdaProps{
		Runtime: awslambda.Runtime_NODEJS_24_X(),
		Handler: jsii.String("index.handler"),
		Code:    code(),
		Timeout: awscdk.Duration_Seconds(jsii.Number(10)),
		Load:    load,
	}
}

func readme(app awscdk.App) {
	stack := awscdk.NewStack(app, jsii.String("Shop"), nil)
	cdkvpclambda.NewCapacityChecks(app, jsii.String("Capacity"))

	orders := cdkvpclambda.NewVpcLambda(stack, jsii.String("Orders"), &cdkvpclambda.VpcLambdaProps{
		Runtime:    awslambda.Runtime_NODEJS_24_X(),
		Handler:    jsii.String("index.handler"),
		Code:       awslambda.Code_FromInline(jsii.String("exports.handler = async () => 'ok';")),
		Vpc:        awsec2.NewVpc(stack, jsii.String("Vpc"), nil),
		MemorySize: jsii.Number(1024),
		Load: cdkvpclambda.Load_Requests(&cdkvpclambda.ArrivalLoadProps{
			Peak:     cdkvpclambda.Rate_PerHour(jsii.Number(1_000_000)),
			Duration: awscdk.Duration_Millis(jsii.Number(500)),
		}),
	})
	email := awssnssubscriptions.NewEmailSubscription(jsii.String("on-call@example.com"), nil)
	cdkvpclambda.Monitoring_Of(stack).Topic().AddSubscription(email)
	output(stack, "Reserved", *orders.Plan().ReservedConcurrency)
}

func undersized(app awscdk.App) {
	stack := awscdk.NewStack(app, jsii.String("Undersized"), nil)
	props := propsWith(cdkvpclambda.Load_Requests(&cdkvpclambda.ArrivalLoadProps{
		Peak:     cdkvpclambda.Rate_PerHour(jsii.Number(1_000_000)),
		Duration: awscdk.Duration_Millis(jsii.Number(500)),
	}))
	props.MemorySize = jsii.Number(2048)
	props.Vpc = awsec2.NewVpc(stack, jsii.String("Vpc"), &awsec2.VpcProps{
		MaxAzs: jsii.Number(2),
		SubnetConfiguration: &[]*awsec2.SubnetConfiguration{
			{Name: jsii.String("App"), SubnetType: awsec2.SubnetType_PRIVATE_ISOLATED, CidrMask: jsii.Number(27)},
		},
	})
	cdkvpclambda.NewVpcLambda(stack, jsii.String("Orders"), props)
}

// jsii refuses a subclass that overrides nothing.
type teamFunction struct{ awslambda.Function }

func (*teamFunction) ToString() *string { return jsii.String("a team's function") }

func newTeamFunction(scope constructs.Construct, id string) *teamFunction {
	fn := &teamFunction{}
	awslambda.NewFunction_Override(fn, scope, &id, &awslambda.FunctionProps{
		Runtime: awslambda.Runtime_NODEJS_24_X(),
		Handler: jsii.String("index.handler"),
		Code:    code(),
		Timeout: awscdk.Duration_Seconds(jsii.Number(10)),
	})
	return fn
}

type teamQueue struct{ awssqs.Queue }

func (*teamQueue) ToString() *string { return jsii.String("a team's queue") }

type teamLambda struct{ cdkvpclambda.VpcLambda }

func (*teamLambda) ToString() *string { return jsii.String("a team's VpcLambda") }

// Go may give all values of an empty struct one address, and jsii tells objects apart by their address.
type pager struct{ arn string }

func (p *pager) Bind(constructs.Construct, awscloudwatch.IAlarm) *awscloudwatch.AlarmActionConfig {
	return &awscloudwatch.AlarmActionConfig{AlarmActionArn: &p.arn}
}

func own(app awscdk.App) {
	cdkvpclambda.NewCapacityChecks(app, jsii.String("Capacity"))
	stack := awscdk.NewStack(app, jsii.String("Own"), nil)

	jobs := &teamQueue{}
	awssqs.NewQueue_Override(jobs, stack, jsii.String("Jobs"), &awssqs.QueueProps{EnforceSSL: jsii.Bool(true)})
	guard := cdkvpclambda.NewCapacityGuard(stack, jsii.String("Guard"), &cdkvpclambda.CapacityGuardProps{
		Handler: newTeamFunction(stack, "Worker"),
		Load: cdkvpclambda.Load_Queue(jobs, &cdkvpclambda.QueueLoadProps{
			Peak:      cdkvpclambda.Rate_PerSecond(jsii.Number(100)),
			Duration:  awscdk.Duration_Seconds(jsii.Number(2)),
			BatchSize: jsii.Number(5),
			Burst:     jsii.Number(5000),
		}),
		RemovalPolicy: awscdk.RemovalPolicy_DESTROY,
		Downstreams: &[]cdkvpclambda.Downstream{
			cdkvpclambda.Downstream_Service(jsii.String("Payments"), &cdkvpclambda.DownstreamServiceProps{MaxConnections: jsii.Number(500)}),
		},
		Quotas:   &cdkvpclambda.Quotas{Concurrency: jsii.Number(3000), ApiRequestsPerSecond: jsii.Number(20000)},
		EniModel: cdkvpclambda.EniModel_HYPERPLANE,
		Alarms: &cdkvpclambda.AlarmsOptions{
			Actions:   &[]awscloudwatch.IAlarmAction{&pager{"arn:aws:sns:us-east-1:111111111111:pager"}},
			Throttles: &cdkvpclambda.AlarmOptions{Threshold: jsii.Number(77)},
		},
	})
	output(stack, "Alarms", len(*guard.Alarms()))
	awscloudwatch.NewDashboard(stack, jsii.String("Board"), nil).AddWidgets(*guard.Widgets()...)

	stream := awskinesis.NewStream(stack, jsii.String("Clicks"), &awskinesis.StreamProps{ShardCount: jsii.Number(4)})
	clicks := cdkvpclambda.Load_Kinesis(stream, &cdkvpclambda.KinesisLoadProps{
		Duration:         awscdk.Duration_Seconds(jsii.Number(1)),
		StartingPosition: awslambda.StartingPosition_LATEST,
	})
	mixed := &teamLambda{}
	load := cdkvpclambda.Load_Combine(clicks, cdkvpclambda.Load_Concurrency(jsii.Number(6)))
	cdkvpclambda.NewVpcLambda_Override(mixed, stack, jsii.String("Mixed"), propsWith(load))
	output(stack, "Peak", *mixed.Plan().PeakConcurrency)

	for _, id := range []string{"Legacy", "Accepted"} {
		queue := awssqs.NewQueue(stack, jsii.String(id+"Queue"), nil)
		source := awslambdaeventsources.NewSqsEventSource(queue, &awslambdaeventsources.SqsEventSourceProps{
			MaxConcurrency:    jsii.Number(5),
			MaxBatchingWindow: awscdk.Duration_Seconds(jsii.Number(25)),
		})
		newTeamFunction(stack, id).AddEventSource(source)
	}
	awscdk.Validations_Of(stack.Node().FindChild(jsii.String("Accepted"))).Acknowledge(&awscdk.Acknowledgment{
		Id:     jsii.String("vpc-lambda::queue-visibility"),
		Reason: jsii.String("Its messages can be handled twice."),
	})
}

func wholeApp(app awscdk.App) {
	stack := awscdk.NewStack(app, jsii.String("Whole"), nil)
	cdkvpclambda.NewCapacityDefaults(app, jsii.String("Defaults"), &cdkvpclambda.CapacityDefaultsProps{
		LoadScale: jsii.Number(0.5),
		Quotas:    &cdkvpclambda.Quotas{Concurrency: jsii.Number(2000)},
		Alarms: &cdkvpclambda.AlarmsOptions{
			Actions:    &[]awscloudwatch.IAlarmAction{&pager{"arn:aws:sns:us-east-1:111111111111:pager"}},
			NotifyOk:   jsii.Bool(true),
			RunbookUrl: jsii.String("https://example.com/runbook"),
		},
	})
	cdkvpclambda.NewCapacityAlarms(app, jsii.String("Alarms"), &cdkvpclambda.CapacityAlarmsProps{
		Alarms:  &cdkvpclambda.AlarmsOptions{Nested: jsii.Bool(false)},
		Exclude: &[]constructs.IConstruct{newTeamFunction(stack, "Excluded")},
	})
	newTeamFunction(stack, "Plain")

	worker := newTeamFunction(stack, "Worker")
	jobs := awssqs.NewQueue(stack, jsii.String("Jobs"), nil)
	worker.AddEventSource(awslambdaeventsources.NewSqsEventSource(jobs, &awslambdaeventsources.SqsEventSourceProps{BatchSize: jsii.Number(5)}))
	cdkvpclambda.NewCapacityGuard(stack, jsii.String("Guard"), &cdkvpclambda.CapacityGuardProps{
		Handler: worker,
		Load: cdkvpclambda.Load_Queue(jobs, &cdkvpclambda.QueueLoadProps{
			Peak:     cdkvpclambda.Rate_PerSecond(jsii.Number(100)),
			Duration: awscdk.Duration_Seconds(jsii.Number(2)),
		}),
		Alarms: &cdkvpclambda.AlarmsOptions{Nested: jsii.Bool(true)},
	})

	cdkvpclambda.NewVpcLambda(stack, jsii.String("Sweeper"), propsWith(cdkvpclambda.Load_Schedule(&cdkvpclambda.ScheduleLoadProps{
		Every:    awscdk.Duration_Seconds(jsii.Number(5)),
		Duration: awscdk.Duration_Seconds(jsii.Number(1)),
	})))
}

func sends(app awscdk.App) {
	stack := awscdk.NewStack(app, jsii.String("Sends"), nil)
	table := awsdynamodb.NewTable(stack, jsii.String("Carts"), &awsdynamodb.TableProps{
		PartitionKey: &awsdynamodb.Attribute{Name: jsii.String("id"), Type: awsdynamodb.AttributeType_STRING},
	})
	queue := &teamQueue{}
	awssqs.NewQueue_Override(queue, stack, jsii.String("Jobs"), &awssqs.QueueProps{EnforceSSL: jsii.Bool(true)})
	stream := awskinesis.NewStream(stack, jsii.String("Clicks"), &awskinesis.StreamProps{ShardCount: jsii.Number(2)})
	props := propsWith(cdkvpclambda.Load_Requests(&cdkvpclambda.ArrivalLoadProps{
		Peak:     cdkvpclambda.Rate_PerSecond(jsii.Number(100)),
		Duration: awscdk.Duration_Millis(jsii.Number(100)),
	}))
	props.Downstreams = &[]cdkvpclambda.Downstream{
		cdkvpclambda.Downstream_Table(table, &cdkvpclambda.DownstreamTableProps{
			ReadUnitsPerInvocation:  jsii.Number(0.01),
			WriteUnitsPerInvocation: jsii.Number(2),
		}),
		cdkvpclambda.Downstream_Queue(queue, &cdkvpclambda.DownstreamQueueOptions{MessagesPerInvocation: jsii.Number(3)}),
		cdkvpclambda.Downstream_Stream(stream, &cdkvpclambda.DownstreamStreamOptions{RecordsPerInvocation: jsii.Number(10)}),
		cdkvpclambda.Downstream_RateLimit(jsii.String("Payments"), &cdkvpclambda.DownstreamRateLimitProps{
			MaxRate:            cdkvpclambda.Rate_PerSecond(jsii.Number(500)),
			CallsPerInvocation: jsii.Number(4),
		}),
	}
	cdkvpclambda.NewVpcLambda(stack, jsii.String("Checkout"), props)
}

func badInput(app awscdk.App) {
	props := propsWith(cdkvpclambda.Load_Concurrency(jsii.Number(10)))
	props.Headroom = jsii.Number(-1)
	cdkvpclambda.NewVpcLambda(awscdk.NewStack(app, jsii.String("Bad"), nil), jsii.String("Orders"), props)
}
