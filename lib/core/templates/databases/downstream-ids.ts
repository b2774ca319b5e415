/** What makes two references to a downstream mean one thing. */
export type DownstreamIdentity =
  | { readonly kind: 'service'; readonly name: string; readonly environmentId: string }
  | {
      /** A database that is imported, or that the app defines with an identifier of its choice. */
      readonly kind: 'named-database';
      /** The instance's or cluster's identifier: a string, or the CloudFormation JSON that computes it. */
      readonly identifier: unknown;
      readonly environmentId: string;
    }
  | { readonly kind: 'unnamed-database'; readonly path: string };

/** The id of a downstream in the model and in the report. */
export function downstreamId(identity: DownstreamIdentity): string {
  switch (identity.kind) {
    case 'service':
      return `service ${identity.name} in ${identity.environmentId}`;
    case 'named-database': {
      // RDS stores identifiers in lower case.
      const { identifier } = identity;
      const normalized = typeof identifier === 'string' ? identifier.toLowerCase() : identifier;
      return `database ${JSON.stringify(normalized)} in ${identity.environmentId}`;
    }
    case 'unnamed-database':
      return `database ${identity.path}`;
  }
}
