"""The scenarios of ../scenarios.ts."""

import aws_cdk as cdk
import jsii
from aws_cdk import aws_cloudwatch as cloudwatch
from aws_cdk import aws_dynamodb as dynamodb
from aws_cdk import aws_ec2 as ec2
from aws_cdk import aws_kinesis as kinesis
from aws_cdk import aws_lambda as lambda_
from aws_cdk import aws_lambda_event_sources as sources
from aws_cdk import aws_sns_subscriptions as subs
from aws_cdk import aws_sqs as sqs
from cdk_vpc_lambda import AlarmOptions, AlarmsOptions, CapacityGuard, Downstream, EniModel, Quotas
from cdk_vpc_lambda import CapacityAlarms, CapacityDefaults
from cdk_vpc_lambda import CapacityChecks, Load, Monitoring, Rate, VpcLambda


def code():
    return {
        "runtime": lambda_.Runtime.NODEJS_24_X,
        "handler": "index.handler",
        "code": lambda_.Code.from_inline("exports.handler = async () => {};"),
        "timeout": cdk.Duration.seconds(10),
    }


def readme(app):
    stack = cdk.Stack(app, "Shop")
    CapacityChecks(app, "Capacity")

    orders = VpcLambda(
        stack,
        "Orders",
        runtime=lambda_.Runtime.NODEJS_24_X,
        handler="index.handler",
        code=lambda_.Code.from_inline("exports.handler = async () => 'ok';"),
        vpc=ec2.Vpc(stack, "Vpc"),
        memory_size=1024,
        load=Load.requests(peak=Rate.per_hour(1_000_000), duration=cdk.Duration.millis(500)),
    )
    Monitoring.of(stack).topic.add_subscription(subs.EmailSubscription("on-call@example.com"))
    cdk.CfnOutput(stack, "Reserved", value=str(orders.plan.reserved_concurrency))


def undersized(app):
    stack = cdk.Stack(app, "Undersized")
    subnets = ec2.SubnetConfiguration(name="App", subnet_type=ec2.SubnetType.PRIVATE_ISOLATED, cidr_mask=27)
    VpcLambda(
        stack,
        "Orders",
        **code(),
        vpc=ec2.Vpc(stack, "Vpc", max_azs=2, subnet_configuration=[subnets]),
        memory_size=2048,
        load=Load.requests(peak=Rate.per_hour(1_000_000), duration=cdk.Duration.millis(500)),
    )


class TeamFunction(lambda_.Function):
    def __init__(self, scope, id):
        super().__init__(scope, id, **code())


class TeamQueue(sqs.Queue):
    def __init__(self, scope, id):
        super().__init__(scope, id, enforce_ssl=True)


class TeamLambda(VpcLambda):
    def __init__(self, scope, id, load):
        super().__init__(scope, id, **code(), load=load)


@jsii.implements(cloudwatch.IAlarmAction)
class Pager:
    def bind(self, scope, alarm):
        return cloudwatch.AlarmActionConfig(alarm_action_arn="arn:aws:sns:us-east-1:111111111111:pager")


def own(app):
    CapacityChecks(app, "Capacity")
    stack = cdk.Stack(app, "Own")

    guard = CapacityGuard(
        stack,
        "Guard",
        handler=TeamFunction(stack, "Worker"),
        load=Load.queue(TeamQueue(stack, "Jobs"), peak=Rate.per_second(100), duration=cdk.Duration.seconds(2), batch_size=5, burst=5000),
        removal_policy=cdk.RemovalPolicy.DESTROY,
        downstreams=[Downstream.service("Payments", max_connections=500)],
        quotas=Quotas(concurrency=3000, api_requests_per_second=20_000),
        eni_model=EniModel.HYPERPLANE,
        alarms=AlarmsOptions(actions=[Pager()], throttles=AlarmOptions(threshold=77)),
    )
    cdk.CfnOutput(stack, "Alarms", value=str(len(guard.alarms)))
    cloudwatch.Dashboard(stack, "Board").add_widgets(*guard.widgets)

    clicks = Load.kinesis(
        kinesis.Stream(stack, "Clicks", shard_count=4),
        duration=cdk.Duration.seconds(1),
        starting_position=lambda_.StartingPosition.LATEST,
    )
    mixed = TeamLambda(stack, "Mixed", Load.combine(clicks, Load.concurrency(6)))
    cdk.CfnOutput(stack, "Peak", value=str(mixed.plan.peak_concurrency))

    for id in ["Legacy", "Accepted"]:
        queue = sqs.Queue(stack, f"{id}Queue")
        source = sources.SqsEventSource(queue, max_concurrency=5, max_batching_window=cdk.Duration.seconds(25))
        TeamFunction(stack, id).add_event_source(source)
    cdk.Validations.of(stack.node.find_child("Accepted")).acknowledge(
        cdk.Acknowledgment(id="vpc-lambda::queue-visibility", reason="Its messages can be handled twice.")
    )


def whole_app(app):
    stack = cdk.Stack(app, "Whole")
    runbook = AlarmsOptions(actions=[Pager()], notify_ok=True, runbook_url="https://example.com/runbook")
    CapacityDefaults(app, "Defaults", load_scale=0.5, quotas=Quotas(concurrency=2000), alarms=runbook)
    CapacityAlarms(app, "Alarms", alarms=AlarmsOptions(nested=False), exclude=[TeamFunction(stack, "Excluded")])
    TeamFunction(stack, "Plain")

    worker, jobs = TeamFunction(stack, "Worker"), TeamQueue(stack, "Jobs")
    worker.add_event_source(sources.SqsEventSource(jobs, batch_size=5))
    load = Load.queue(jobs, peak=Rate.per_second(100), duration=cdk.Duration.seconds(2))
    CapacityGuard(stack, "Guard", handler=worker, load=load, alarms=AlarmsOptions(nested=True))

    TeamLambda(stack, "Sweeper", Load.schedule(every=cdk.Duration.seconds(5), duration=cdk.Duration.seconds(1)))


def sends(app):
    stack = cdk.Stack(app, "Sends")
    table = dynamodb.Table(stack, "Carts", partition_key=dynamodb.Attribute(name="id", type=dynamodb.AttributeType.STRING))
    VpcLambda(
        stack,
        "Checkout",
        **code(),
        load=Load.requests(peak=Rate.per_second(100), duration=cdk.Duration.millis(100)),
        downstreams=[
            Downstream.table(table, read_units_per_invocation=0.01, write_units_per_invocation=2),
            Downstream.queue(TeamQueue(stack, "Jobs"), messages_per_invocation=3),
            Downstream.stream(kinesis.Stream(stack, "Clicks", shard_count=2), records_per_invocation=10),
            Downstream.rate_limit("Payments", max_rate=Rate.per_second(500), calls_per_invocation=4),
        ],
    )


def bad_input(app):
    VpcLambda(cdk.Stack(app, "Bad"), "Orders", **code(), load=Load.concurrency(10), headroom=-1)


app = cdk.App()
scenarios = {"readme": readme, "undersized": undersized, "own": own, "whole-app": whole_app, "sends": sends, "bad-input": bad_input}
scenarios[app.node.get_context("scenario")](app)
app.synth()
