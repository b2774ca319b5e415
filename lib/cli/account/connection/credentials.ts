// Chooses the profile and the credentials, in the order of the cdk CLI.

import { createInterface } from 'node:readline/promises';
import { fromIni } from '@aws-sdk/credential-provider-ini';
import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { formatList } from '../../../core/util/format';
import { describeError, FatalError, NetworkError, SIGN_IN } from '../sdk-errors';
import type { ConfiguredValue, Transport } from './transport';

export type CredentialsProvider = ReturnType<typeof fromIni>;

/** The settings of each profile in the user's config and credentials files. */
export type Profiles = Partial<Record<string, Partial<Record<string, string>>>>;

/** Matches the settings by which a profile gives credentials, as opposed to a region or an output format. */
const CREDENTIAL_SETTING = /^(aws_access_key_id|role_arn|credential_process|sso_\w+|login_session)$/;

const MAX_CAUSE_LENGTH = 600;

/** The profile that the environment variables name. */
export function findEnvironmentProfile(): ConfiguredValue | undefined {
  const origin = ['AWS_PROFILE', 'AWS_DEFAULT_PROFILE'].find((name) => process.env[name]);
  return origin ? { value: String(process.env[origin]), origin } : undefined;
}

/**
 * Takes the first that is set of: `chosenProfile`, access keys in the environment, the environment's profile, the
 * default profile, and the SDK's other sources, such as a web identity or the machine's role. A source that is set and
 * fails throws a `FatalError`, and the later sources are not tried.
 *
 * @param chosenProfile the profile of `--profile` or of cdk.json
 */
export function createCredentialsProvider(
  chosenProfile: ConfiguredValue | undefined,
  profiles: Profiles,
  transport: Transport,
): CredentialsProvider {
  const { env } = process;
  const hasAccessKeys = env.AWS_ACCESS_KEY_ID && env.AWS_SECRET_ACCESS_KEY;
  const profile = chosenProfile ?? (hasAccessKeys ? undefined : findImplicitProfile(profiles));
  // The SDK would prefer AWS_PROFILE to the access keys.
  if (!profile) delete env.AWS_PROFILE;
  if (profile && !Object.hasOwn(profiles, profile.value)) throw describeMissingProfile(profile, profiles);

  // Some of the SDK's providers make their own calls with `clientConfig`, and others with `parentClientConfig`.
  const clientConfig = { requestHandler: transport };
  const options = { clientConfig, parentClientConfig: clientConfig };
  const mfaCodeProvider = process.stdin.isTTY ? promptForMfaCode : undefined;
  const provide = profile ? fromIni({ ...options, profile: profile.value, mfaCodeProvider }) : defaultProvider(options);
  return async (properties) => {
    const earlierFailure = transport.latestFailure;
    try {
      return await provide(properties);
    } catch (error) {
      const failure = transport.latestFailure === earlierFailure ? error : (transport.latestFailure ?? error);
      const headline = `There are no AWS credentials${profile ? ` for the profile ${profile.value}` : ''}`;
      const advice = profile ? `Correct or renew that profile. It comes from ${profile.origin}.` : SIGN_IN;
      throw new FatalError(
        `${headline}: ${describeCause(failure)}`,
        failure instanceof NetworkError ? failure.advice : advice,
      );
    }
  };
}

/** A `credential_process` gives its reason on standard error, which the SDK puts after the message's first line. */
function describeCause(error: unknown): string {
  const isProcessFailure = error instanceof Error && error.message.startsWith('Command failed');
  return isProcessFailure ? error.message.trim().replace(/\s+/g, ' ').slice(0, MAX_CAUSE_LENGTH) : describeError(error);
}

function findImplicitProfile(profiles: Profiles): ConfiguredValue | undefined {
  const defaultHasCredentials = Object.keys(profiles.default ?? {}).some((name) => CREDENTIAL_SETTING.test(name));
  return (
    findEnvironmentProfile() ??
    (defaultHasCredentials ? { value: 'default', origin: 'the AWS config and credentials files' } : undefined)
  );
}

function describeMissingProfile({ value, origin }: ConfiguredValue, profiles: Profiles): FatalError {
  // The files' other sections, such as those of SSO sessions, are listed with their type and a dot.
  const names = Object.keys(profiles).filter((name) => !/^(sso-session|services)\./.test(name));
  const others = names.length > 0 ? `only ${formatList(names.sort())}` : 'no profile';
  return new FatalError(
    `There are no AWS credentials for the profile ${value}: it does not exist. The AWS config and credentials files have ${others}`,
    `Correct ${origin}.`,
  );
}

async function promptForMfaCode(device: string): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  return terminal.question(`MFA code for ${device}: `).finally(() => terminal.close());
}
