package app;

import io.github.cdkvpclambda.*;
import java.util.List;
import software.amazon.awscdk.Acknowledgment;
import software.amazon.awscdk.App;
import software.amazon.awscdk.CfnOutput;
import software.amazon.awscdk.Duration;
import software.amazon.awscdk.RemovalPolicy;
import software.amazon.awscdk.Stack;
import software.amazon.awscdk.Validations;
import software.amazon.awscdk.services.cloudwatch.AlarmActionConfig;
import software.amazon.awscdk.services.cloudwatch.Dashboard;
import software.amazon.awscdk.services.cloudwatch.IAlarm;
import software.amazon.awscdk.services.cloudwatch.IAlarmAction;
import software.amazon.awscdk.services.cloudwatch.IWidget;
import software.amazon.awscdk.services.dynamodb.Attribute;
import software.amazon.awscdk.services.dynamodb.AttributeType;
import software.amazon.awscdk.services.dynamodb.Table;
import software.amazon.awscdk.services.ec2.SubnetConfiguration;
import software.amazon.awscdk.services.ec2.SubnetType;
import software.amazon.awscdk.services.ec2.Vpc;
import software.amazon.awscdk.services.kinesis.Stream;
import software.amazon.awscdk.services.lambda.Code;
import software.amazon.awscdk.services.lambda.Function;
import software.amazon.awscdk.services.lambda.FunctionProps;
import software.amazon.awscdk.services.lambda.Runtime;
import software.amazon.awscdk.services.lambda.StartingPosition;
import software.amazon.awscdk.services.lambda.eventsources.SqsEventSource;
import software.amazon.awscdk.services.sns.subscriptions.EmailSubscription;
import software.amazon.awscdk.services.sqs.Queue;
import software.amazon.awscdk.services.sqs.QueueProps;
import software.constructs.Construct;

/** The scenarios of scenarios.ts. */
public final class Main {
  public static void main(String[] args) {
    App app = new App();
    switch ((String) app.getNode().getContext("scenario")) {
      case "readme": readme(app); break;
      case "undersized": undersized(app); break;
      case "own": own(app); break;
      case "whole-app": wholeApp(app); break;
      case "sends": sends(app); break;
      case "bad-input": badInput(app); break;
      default: throw new IllegalArgumentException("No such scenario");
    }
    app.synth();
  }

  static Code code() {
    return Code.fromInline("exports.handler = async () => {};");
  }

  static void output(Stack stack, String id, Number value) {
    CfnOutput.Builder.create(stack, id).value(value.toString()).build();
  }

  static void readme(App app) {
    Stack stack = new Stack(app, "Shop");
    new CapacityChecks(app, "Capacity");

    VpcLambda orders = VpcLambda.Builder.create(stack, "Orders")
        .runtime(Runtime.NODEJS_24_X)
        .handler("index.handler")
        .code(Code.fromInline("exports.handler = async () => 'ok';"))
        .vpc(new Vpc(stack, "Vpc"))
        .memorySize(1024)
        .load(Load.requests(ArrivalLoadProps.builder()
            .peak(Rate.perHour(1_000_000))
            .duration(Duration.millis(500))
            .build()))
        .build();
    Monitoring.of(stack).getTopic().addSubscription(new EmailSubscription("on-call@example.com"));
    output(stack, "Reserved", orders.getPlan().getReservedConcurrency());
  }

  static void undersized(App app) {
    Stack stack = new Stack(app, "Undersized");
    SubnetConfiguration subnets =
        SubnetConfiguration.builder().name("App").subnetType(SubnetType.PRIVATE_ISOLATED).cidrMask(27).build();
    VpcLambda.Builder.create(stack, "Orders")
        .runtime(Runtime.NODEJS_24_X)
        .handler("index.handler")
        .code(code())
        .vpc(Vpc.Builder.create(stack, "Vpc").maxAzs(2).subnetConfiguration(List.of(subnets)).build())
        .memorySize(2048)
        .load(Load.requests(
            ArrivalLoadProps.builder().peak(Rate.perHour(1_000_000)).duration(Duration.millis(500)).build()))
        .build();
  }

  static final class TeamFunction extends Function {
    TeamFunction(Construct scope, String id) {
      super(scope, id, FunctionProps.builder()
          .runtime(Runtime.NODEJS_24_X).handler("index.handler").code(code()).timeout(Duration.seconds(10)).build());
    }
  }

  static final class TeamQueue extends Queue {
    TeamQueue(Construct scope, String id) {
      super(scope, id, QueueProps.builder().enforceSsl(true).build());
    }
  }

  /** Props that are implemented, not built, reach JavaScript by reference, as getters. */
  static final class TeamProps implements VpcLambdaProps {
    private final Load load;

    TeamProps(Load load) { this.load = load; }

    @Override public Runtime getRuntime() { return Runtime.NODEJS_24_X; }
    @Override public String getHandler() { return "index.handler"; }
    @Override public Code getCode() { return code(); }
    @Override public Duration getTimeout() { return Duration.seconds(10); }
    @Override public Load getLoad() { return load; }
  }

  static final class TeamLambda extends VpcLambda {
    TeamLambda(Construct scope, String id, Load load) {
      super(scope, id, new TeamProps(load));
    }
  }

  static final class Pager implements IAlarmAction {
    @Override
    public AlarmActionConfig bind(Construct scope, IAlarm alarm) {
      return AlarmActionConfig.builder().alarmActionArn("arn:aws:sns:us-east-1:111111111111:pager").build();
    }
  }

  static void own(App app) {
    new CapacityChecks(app, "Capacity");
    Stack stack = new Stack(app, "Own");

    CapacityGuard guard = CapacityGuard.Builder.create(stack, "Guard")
        .handler(new TeamFunction(stack, "Worker"))
        .load(Load.queue(new TeamQueue(stack, "Jobs"),
            QueueLoadProps.builder().peak(Rate.perSecond(100)).duration(Duration.seconds(2)).batchSize(5).burst(5000).build()))
        .removalPolicy(RemovalPolicy.DESTROY)
        .downstreams(List.of(Downstream.service("Payments", DownstreamServiceProps.builder().maxConnections(500).build())))
        .quotas(Quotas.builder().concurrency(3000).apiRequestsPerSecond(20_000).build())
        .eniModel(EniModel.HYPERPLANE)
        .alarms(AlarmsOptions.builder()
            .actions(List.of(new Pager()))
            .throttles(AlarmOptions.builder().threshold(77).build())
            .build())
        .build();
    output(stack, "Alarms", guard.getAlarms().size());
    new Dashboard(stack, "Board").addWidgets(guard.getWidgets().toArray(new IWidget[0]));

    Load clicks = Load.kinesis(Stream.Builder.create(stack, "Clicks").shardCount(4).build(),
        KinesisLoadProps.builder().duration(Duration.seconds(1)).startingPosition(StartingPosition.LATEST).build());
    TeamLambda mixed = new TeamLambda(stack, "Mixed", Load.combine(clicks, Load.concurrency(6)));
    output(stack, "Peak", mixed.getPlan().getPeakConcurrency());

    for (String id : List.of("Legacy", "Accepted")) {
      Queue queue = new Queue(stack, id + "Queue");
      new TeamFunction(stack, id).addEventSource(
          SqsEventSource.Builder.create(queue).maxConcurrency(5).maxBatchingWindow(Duration.seconds(25)).build());
    }
    Validations.of(stack.getNode().findChild("Accepted"))
        .acknowledge(Acknowledgment.builder().id("vpc-lambda::queue-visibility").reason("Its messages can be handled twice.").build());
  }

  static void wholeApp(App app) {
    Stack stack = new Stack(app, "Whole");
    CapacityDefaults.Builder.create(app, "Defaults")
        .loadScale(0.5)
        .quotas(Quotas.builder().concurrency(2000).build())
        .alarms(AlarmsOptions.builder()
            .actions(List.of(new Pager()))
            .notifyOk(true)
            .runbookUrl("https://example.com/runbook")
            .build())
        .build();
    CapacityAlarms.Builder.create(app, "Alarms")
        .alarms(AlarmsOptions.builder().nested(false).build())
        .exclude(List.of(new TeamFunction(stack, "Excluded")))
        .build();
    new TeamFunction(stack, "Plain");

    TeamFunction worker = new TeamFunction(stack, "Worker");
    TeamQueue jobs = new TeamQueue(stack, "Jobs");
    worker.addEventSource(SqsEventSource.Builder.create(jobs).batchSize(5).build());
    CapacityGuard.Builder.create(stack, "Guard")
        .handler(worker)
        .load(Load.queue(jobs, QueueLoadProps.builder().peak(Rate.perSecond(100)).duration(Duration.seconds(2)).build()))
        .alarms(AlarmsOptions.builder().nested(true).build())
        .build();

    new TeamLambda(stack, "Sweeper",
        Load.schedule(ScheduleLoadProps.builder().every(Duration.seconds(5)).duration(Duration.seconds(1)).build()));
  }

  static void sends(App app) {
    Stack stack = new Stack(app, "Sends");
    Table table = Table.Builder.create(stack, "Carts")
        .partitionKey(Attribute.builder().name("id").type(AttributeType.STRING).build())
        .build();
    VpcLambda.Builder.create(stack, "Checkout")
        .runtime(Runtime.NODEJS_24_X).handler("index.handler").code(code())
        .load(Load.requests(ArrivalLoadProps.builder().peak(Rate.perSecond(100)).duration(Duration.millis(100)).build()))
        .downstreams(List.of(
            Downstream.table(table,
                DownstreamTableProps.builder().readUnitsPerInvocation(0.01).writeUnitsPerInvocation(2).build()),
            Downstream.queue(new TeamQueue(stack, "Jobs"), DownstreamQueueOptions.builder().messagesPerInvocation(3).build()),
            Downstream.stream(Stream.Builder.create(stack, "Clicks").shardCount(2).build(),
                DownstreamStreamOptions.builder().recordsPerInvocation(10).build()),
            Downstream.rateLimit("Payments",
                DownstreamRateLimitProps.builder().maxRate(Rate.perSecond(500)).callsPerInvocation(4).build())))
        .build();
  }

  static void badInput(App app) {
    VpcLambda.Builder.create(new Stack(app, "Bad"), "Orders")
        .runtime(Runtime.NODEJS_24_X).handler("index.handler").code(code())
        .load(Load.concurrency(10))
        .headroom(-1)
        .build();
  }
}
