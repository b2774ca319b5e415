import type { Readers } from '../readers';
import { createInvocation, defaultCaller, findNamedFunctions, type Invocation } from './invocation';

/** Cognito invokes the triggers `CustomEmailSender` and `CustomSMSSender` asynchronously. */
const CUSTOM_SENDER = /^Custom\w+Sender$/;

/** Reads the Lambda triggers of Cognito user pools. */
export function readUserPoolTriggers({ templates, functions }: Readers): Invocation[] {
  return templates.ofType('AWS::Cognito::UserPool').flatMap((pool) => {
    const config = pool.property('LambdaConfig');
    const triggers = new Set(config.options.flatMap((option) => option.entries().map(([trigger]) => trigger)));
    return [...triggers].flatMap((trigger) => {
      const caller = {
        ...defaultCaller('cognito', pool.path),
        route: trigger.replace(/Config$/, ''),
        ...(CUSTOM_SENDER.test(trigger) && { waitSeconds: undefined, isAsynchronous: true }),
      };
      // A trigger is either a function's ARN or an object that has the ARN.
      return [config.at(trigger), config.at(trigger, 'LambdaArn')]
        .flatMap((arn) => findNamedFunctions(functions, pool, arn))
        .map((target) => createInvocation(target, { resource: pool, caller, service: 'cognito-idp' }));
    });
  });
}
