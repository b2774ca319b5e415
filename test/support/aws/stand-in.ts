// A stand-in for AWS on loopback, which speaks each service's wire protocol to the real SDK.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { ACTIONS, AwsError, type Call } from './actions';
import { CREDENTIAL_ACTIONS, credentialCallOf } from './credential-actions';
import { RawAnswer, REDRIVE_ACTIONS } from './redrive-actions';
import { Region } from './region';

export type { Call };

const IAM_PREFIXES: Record<string, string> = { monitoring: 'cloudwatch' };
const LAMBDA_PATHS: Record<string, string> = {
  'account-settings': 'GetAccountSettings',
  concurrency: 'GetFunctionConcurrency',
  configuration: 'GetFunctionConfiguration',
  'provisioned-concurrency': 'ListProvisionedConcurrencyConfigs',
};

/** The key id of a test's own calls, which are not recorded and never fail. */
export const TEST_KEY_ID = 'TEST';

/** Each service has its own name for these. */
export const FAULTS = {
  denied: byService(403, 'AccessDenied', {
    ec2: 'UnauthorizedOperation',
    lambda: 'AccessDeniedException',
    servicequotas: 'AccessDeniedException',
  }),
  throttled: byService(400, 'Throttling', {
    ec2: 'RequestLimitExceeded',
    lambda: 'TooManyRequestsException',
    s3: 'SlowDown',
    sqs: 'RequestThrottled',
    servicequotas: 'TooManyRequestsException',
  }),
  expired: byService(403, 'ExpiredToken', { ec2: 'RequestExpired', lambda: 'ExpiredTokenException' }),
};

function byService(status: number, code: string, others: Record<string, string>) {
  return ({ action }: Call) => new AwsError(status, others[action.split(':')[0]] ?? code);
}

export class StandIn {
  static async start() {
    const aws = new StandIn();
    await once(aws.server.listen(0, '127.0.0.1'), 'listening');
    return aws;
  }

  account = '111111111111';
  pointsPerPage = 100_800;
  editMetricsPage: (page: any, queries: any[]) => void = () => {};
  /** The ARNs of the roles that may be assumed. The key id of a session is the last word of its role's name. */
  readonly roles = new Set<string>();
  readonly calls: Call[] = [];
  /** The ports that calls came from. */
  readonly clientPorts = new Set<number | undefined>();
  /** Asked before each call is answered. */
  fault: (call: Call) => AwsError | false | void = () => {};
  /** Asked before `fault`. If true, the connection is closed without an answer. */
  dropsConnection: (call: Call) => boolean = () => false;
  /** Called when a call has taken effect, before it is answered. */
  afterCall: (call: Call, answer: string) => void = () => {};
  /** How far AWS's clock is ahead of this machine's. */
  clockSkewMillis = 0;
  /** The address of another server on loopback, which then answers for S3, and for SQS but its move tasks. */
  upstream?: string;
  readonly home = mkdtempSync(join(tmpdir(), 'vpc-lambda-home-'));
  private readonly regions = new Map<string, Region>();
  /** The account of each key id that an assumed role was given. */
  readonly accountsByKeyId = new Map<string, string>();
  private server = createServer((request, response) => void this.answer(request, response));
  private protocol = 'http';

  /** The address and port that the stand-in listens on. */
  get host() {
    return `127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** From now on it answers over TLS, on another port. */
  async useTls(certificate: { key: string; cert: string }) {
    this.server.close();
    this.server = createTlsServer(certificate, (request, response) => void this.answer(request, response));
    this.protocol = 'https';
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
  }

  now() {
    return Date.now() + this.clockSkewMillis;
  }

  lacks(action: string, call: Call) {
    this.calls.push({ ...call, action });
    return Boolean(this.fault({ ...call, action }));
  }

  region(name = 'us-east-1', account = this.account) {
    const key = `${account} ${name}`;
    if (!this.regions.has(key)) this.regions.set(key, new Region(name));
    return this.regions.get(key)!;
  }

  /** Starts a program that inherits nothing, so that it can find no real credentials and no other endpoint. */
  spawn(program: string, args: string[], cwd: string, env: Record<string, string | undefined> = {}) {
    const child = spawn(program, args, {
      cwd,
      env: {
        PATH: process.env.PATH,
        AWS_ACCESS_KEY_ID: 'MADEUP',
        AWS_SECRET_ACCESS_KEY: 'made-up',
        ...env,
        HOME: this.home,
        USERPROFILE: this.home,
        // A test may turn the instance metadata on, and then gets the stand-in's.
        AWS_EC2_METADATA_DISABLED: env.AWS_EC2_METADATA_DISABLED ?? 'true',
        AWS_EC2_METADATA_SERVICE_ENDPOINT: `http://${this.host}`,
        AWS_ENDPOINT_URL: `${this.protocol}://${this.host}`,
      },
    });
    const ended = Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
    return { child, result: ended.then(([[status], stdout, stderr]) => ({ status, stdout, stderr })) };
  }

  stop() {
    this.server.closeAllConnections();
    this.server.close();
    rmSync(this.home, { recursive: true, force: true });
  }

  private async answer(request: IncomingMessage, response: ServerResponse) {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const call = credentialCallOf(request, body) ?? callOf(request, body);
    const isTestsOwn = call.keyId === TEST_KEY_ID;
    if (!isTestsOwn) this.calls.push(call);
    this.clientPorts.add(request.socket.remotePort);
    if (!isTestsOwn && this.dropsConnection(call)) return void request.socket.destroy();
    const [service, name] = call.action.split(':');
    const isXml = ['sts', 'cloudformation', 'ec2', 's3'].includes(service);
    const fault = !isTestsOwn && this.fault(call);
    try {
      if (fault) throw fault;
      const output =
        this.upstream && /^(s3|sqs):(?!.*MoveTask)/.test(call.action)
          ? await forward(this.upstream, request, body)
          : await this.perform(call);
      const wrapped = { [`${name}Response`]: service === 'ec2' ? output : { [`${name}Result`]: output } };
      const answer =
        output instanceof RawAnswer
          ? output
          : new RawAnswer(200, typeof output === 'string' ? output : isXml ? xmlOf(wrapped) : JSON.stringify(output));
      if (!isTestsOwn) this.afterCall(call, answer.body);
      response
        .writeHead(answer.status, { ...answer.headers, date: new Date(this.now()).toUTCString() })
        .end(answer.body);
    } catch (error) {
      if (!(error instanceof AwsError)) throw error;
      const details = { Error: { Code: error.code, Message: error.message } };
      const wrapped =
        service === 'ec2' ? { Response: { Errors: details } } : service === 's3' ? details : { ErrorResponse: details };
      response.writeHead(error.status, { 'x-amzn-errortype': error.code });
      response.end(isXml ? xmlOf(wrapped) : JSON.stringify({ __type: error.code, message: error.message }));
    }
  }

  private async perform(call: Call) {
    const { action, input } = call;
    const region = this.region(call.region, this.accountsByKeyId.get(call.keyId));
    const output =
      CREDENTIAL_ACTIONS[action]?.(input, this) ??
      ACTIONS[action]?.(region, input, this) ??
      REDRIVE_ACTIONS[action]?.(region, call, this);
    if (output === undefined) throw FAULTS.denied(call);
    return output;
  }
}

async function forward(upstream: string, { url, method, headers }: IncomingMessage, body: string) {
  const isPassedOn = ([name]: [string, unknown]) => /^(authorization|content-type|x-amzn?-.*)$/.test(name);
  const passed = Object.entries(headers).filter(isPassedOn) as [string, string][];
  const answer = await fetch(upstream + url, { method, headers: passed, body: body || undefined });
  return new RawAnswer(answer.status, await answer.text(), Object.fromEntries([...answer.headers].filter(isPassedOn)));
}

function callOf({ headers, method, url = '' }: IncomingMessage, body: string): Call {
  const [, keyId, region, service] = /Credential=(\w+)\/\d+\/([^/]+)\/([^/]+)/.exec(headers.authorization ?? '') ?? [];
  const call = (name: string, input: unknown) => {
    return { action: `${IAM_PREFIXES[service] ?? service}:${name}`, region, keyId, input, atMillis: performance.now() };
  };
  const target = headers['x-amz-target'];
  if (target)
    return call(
      String(target)
        .split('.')[1]
        .replace(/Batch$/, ''),
      JSON.parse(body),
    );
  if (service === 's3') return call(method === 'PUT' ? 'PutObject' : 'GetObject', { path: url.split('?')[0], body });
  if (service !== 'lambda') {
    const form = Object.fromEntries(new URLSearchParams(body));
    return call(form.Action, form);
  }
  const { pathname, searchParams } = new URL(url, 'http://127.0.0.1');
  const [, , first, name = '', last = first] = pathname.replace(/\/$/, '').split('/');
  if (last === 'invocations') {
    const [qualifier, type] = [searchParams.get('Qualifier') ?? undefined, headers['x-amz-invocation-type']];
    return call('InvokeFunction', { name: decodeURIComponent(name), qualifier, type, payload: body });
  }
  return call(LAMBDA_PATHS[last], { name: decodeURIComponent(name), ...Object.fromEntries(searchParams) });
}

function xmlOf(value: unknown): string {
  if (typeof value !== 'object') return String(value).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const elements = Object.entries(value as object).flatMap(([name, inner]) =>
    [inner ?? []].flat().map((each) => `<${name}>${xmlOf(each)}</${name}>`),
  );
  return elements.join('');
}
