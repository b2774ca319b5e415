// The role that `cdk bootstrap` creates in an account, so that trusted accounts can read it.

import { AssumeRoleCommand, type AssumeRoleCommandInput, type STSClient } from '@aws-sdk/client-sts';
import type { CredentialsProvider } from './credentials';

/** A stack's `lookupRole` in manifest.json. */
export interface LookupRole {
  /** It may have the placeholders `${AWS::Partition}`, `${AWS::AccountId}` and `${AWS::Region}`. */
  readonly arn: string;
  readonly assumeRoleExternalId?: string;
  readonly assumeRoleAdditionalOptions?: Partial<AssumeRoleCommandInput>;
}

const RENEWAL_MARGIN_MILLIS = 5 * 60_000;

export function resolveRoleArn({ arn }: LookupRole, partition: string, account: string, region: string): string {
  return arn
    .replaceAll('${AWS::Partition}', partition)
    .replaceAll('${AWS::AccountId}', account)
    .replaceAll('${AWS::Region}', region);
}

/** Assumes a role whose ARN is resolved. The provider assumes it again shortly before the credentials expire. */
export async function assumeLookupRole(sts: STSClient, role: LookupRole): Promise<CredentialsProvider> {
  const assume: CredentialsProvider = async () => {
    const options = role.assumeRoleAdditionalOptions;
    const { Credentials: granted } = await sts.send(
      new AssumeRoleCommand({
        RoleArn: role.arn,
        ExternalId: role.assumeRoleExternalId,
        RoleSessionName: 'cdk-vpc-lambda-observe',
        TransitiveTagKeys: options?.Tags?.map(({ Key }) => String(Key)),
        ...options,
      }),
    );
    return {
      accessKeyId: String(granted?.AccessKeyId),
      secretAccessKey: String(granted?.SecretAccessKey),
      sessionToken: granted?.SessionToken,
      expiration: granted?.Expiration,
    };
  };
  let credentials = await assume();
  return async () => {
    const millisLeft = (credentials.expiration?.getTime() ?? Infinity) - Date.now();
    if (millisLeft < RENEWAL_MARGIN_MILLIS) credentials = await assume();
    return credentials;
  };
}
