// Finds out whose credentials are in use, and creates the SDK's clients.

import { homedir } from 'node:os';
import { CloudFormationClient } from '@aws-sdk/client-cloudformation';
import { CloudWatchClient } from '@aws-sdk/client-cloudwatch';
import { EC2Client } from '@aws-sdk/client-ec2';
import { LambdaClient } from '@aws-sdk/client-lambda';
import { ServiceQuotasClient } from '@aws-sdk/client-service-quotas';
import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { parseKnownFiles } from '@smithy/core/config';
import { GET_METRIC_DATA } from '../../core/aws/cloudwatch';
import {
  createCredentialsProvider,
  type CredentialsProvider,
  findEnvironmentProfile,
  type Profiles,
} from './connection/credentials';
import { assumeLookupRole, type LookupRole } from './connection/lookup-role';
import { RateLimiter } from './connection/rate-limiter';
import { type ConfiguredValue, Transport } from './connection/transport';
import { describeError, errorName, FatalError, isRejectedCredentials, NetworkError, SIGN_IN } from './sdk-errors';

/** Lambda allows an account 15 control-plane calls a second. Taking under half leaves room for deployments. */
const LAMBDA_CALLS_PER_SECOND = 7;
/** At this rate no second has more than three full pages, which leaves room for the account's dashboards. */
const DATA_POINTS_PER_SECOND = 0.625 * GET_METRIC_DATA.pointsPerSecond;
/** The SDK's default of three attempts is too few for an account that is being throttled. */
const MAX_ATTEMPTS = 8;

/** What `--profile` and cdk.json say about reaching AWS. They win over the environment variables. */
export interface ConnectionSettings {
  readonly profile?: ConfiguredValue;
  readonly proxy?: string;
  readonly caBundle?: ConfiguredValue;
}

/** The account that the user's credentials belong to. */
export interface Identity {
  readonly account: string;
  readonly partition: string;
}

export interface Clients {
  readonly cloudFormation: CloudFormationClient;
  readonly cloudWatch: CloudWatchClient;
  /** Paces `GetMetricData` by its data points. */
  readonly dataPointLimiter: RateLimiter;
  readonly ec2: EC2Client;
  readonly lambda: LambdaClient;
  readonly serviceQuotas: ServiceQuotasClient;
}

export class Session {
  /** Throws a `FatalError` if the profile does not exist or the CA bundle cannot be read. */
  static async open(settings: ConnectionSettings): Promise<Session> {
    // The SDK warns that its later releases will need a newer Node, which does not concern a bundled copy.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
    const profiles = await parseKnownFiles({});
    const profile = (settings.profile ?? findEnvironmentProfile())?.value;
    const transport = await Transport.open(settings.proxy, settings.caBundle ?? findCaBundle(profiles, profile));
    // All clients share one provider, so that the user is asked for an MFA code only once.
    const credentials = createCredentialsProvider(settings.profile, profiles, transport);
    return new Session({ profile, credentials, requestHandler: transport }, profiles);
  }

  private constructor(
    private readonly config: { profile?: string; credentials: CredentialsProvider; requestHandler: Transport },
    private readonly profiles: Profiles,
  ) {}

  /** The region of the environment variables or of a profile, for stacks whose `env` has no region. */
  async findDefaultRegion(): Promise<string | undefined> {
    const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
    const profileRegion = this.profiles[this.config.profile ?? 'default']?.region ?? this.profiles.default?.region;
    const configured = AWS_REGION || AWS_DEFAULT_REGION || profileRegion;
    return configured || new STSClient(this.config).config.region().catch(() => undefined);
  }

  /**
   * Asks STS which account the credentials belong to. It tries each region in turn, because a region that is not
   * enabled, or is in another partition, rejects valid credentials.
   */
  async readIdentity([region, ...otherRegions]: readonly string[]): Promise<Identity> {
    try {
      const { Account, Arn } = await new STSClient({ ...this.config, region }).send(new GetCallerIdentityCommand());
      return { account: String(Account), partition: Arn?.split(':')[1] ?? 'aws' };
    } catch (error) {
      if (error instanceof FatalError) throw error;
      if (errorName(error) === 'InvalidClientTokenId' && otherRegions.length > 0)
        return this.readIdentity(otherRegions);
      throw new FatalError(`sts:GetCallerIdentity failed in ${region}: ${describeError(error)}`, adviseOn(error));
    }
  }

  /** The settings of a client that calls with the user's own credentials. */
  configureClient(region: string): Session['config'] & { region: string; maxAttempts?: number } {
    return { ...this.config, region, maxAttempts: process.env.AWS_MAX_ATTEMPTS ? undefined : MAX_ATTEMPTS };
  }

  /** @param role a role to assume for all calls, with a resolved ARN. Without it, the user's credentials are used. */
  async createClients(region: string, role?: LookupRole): Promise<Clients> {
    const own = this.configureClient(region);
    const config = role ? { ...own, credentials: await assumeLookupRole(new STSClient(own), role) } : own;
    return {
      cloudFormation: new CloudFormationClient(config),
      cloudWatch: new CloudWatchClient(config),
      dataPointLimiter: new RateLimiter(DATA_POINTS_PER_SECOND),
      ec2: new EC2Client(config),
      lambda: limitRate(new LambdaClient(config)),
      serviceQuotas: new ServiceQuotasClient(config),
    };
  }
}

function findCaBundle(profiles: Profiles, profile = 'default'): ConfiguredValue | undefined {
  const variable = ['aws_ca_bundle', 'AWS_CA_BUNDLE'].find((name) => process.env[name]);
  if (variable) return { value: String(process.env[variable]), origin: variable };
  const path = profiles[profile]?.ca_bundle;
  if (!path) return undefined;
  return { value: path.replace(/^~(?=[\\/])/, homedir), origin: `ca_bundle in the profile ${profile}` };
}

/** What to do about a failure of the first call to AWS. */
function adviseOn(error: unknown): string {
  if (error instanceof NetworkError) return error.advice;
  return isRejectedCredentials(error) ? SIGN_IN : 'Check that AWS, and not a proxy or a firewall, gave that answer.';
}

function limitRate(client: LambdaClient): LambdaClient {
  const limiter = new RateLimiter(LAMBDA_CALLS_PER_SECOND);
  client.middlewareStack.add(
    (next) => async (args) => {
      await limiter.waitForTurn(1);
      return next(args);
    },
    // This step runs inside the SDK's retry loop, so retries are rate-limited too.
    { step: 'deserialize' },
  );
  return client;
}
