// Carries every request to AWS, through the user's proxy and with the user's certificate authorities.

import { readFileSync } from 'node:fs';
import type { ClientRequest } from 'node:http';
import { isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
import { NodeHttpHandler, type NodeHttpHandlerOptions } from '@smithy/node-http-handler';
import { dig } from '../../../core/util/json';
import { describeError, errorName, FatalError, NetworkError } from '../sdk-errors';

/** A setting's value, and the flag, variable or file that it came from, as messages name it. */
export interface ConfiguredValue {
  readonly value: string;
  readonly origin: string;
}

const TIMEOUTS = { connectionTimeout: 10_000, requestTimeout: 120_000, throwOnRequestTimeout: true };
const PROXY_AUTHENTICATION_REQUIRED = 407;
/** Matches Node's codes for a certificate that it does not trust, such as `SELF_SIGNED_CERT_IN_CHAIN`. */
const CERTIFICATE_ERROR = /CERT|UNABLE_TO_VERIFY/;

/** Gives the address of the proxy for a URL, or an empty string for a direct connection. */
type ProxyFinder = (url: string) => string | Promise<string>;

/** The SDK's request handler. A request that gets no answer from AWS fails with a `NetworkError`. */
export class Transport extends NodeHttpHandler {
  /** @param proxy the proxy for all requests. Without it, `HTTPS_PROXY` and `NO_PROXY` decide. */
  static async open(proxy: string | undefined, caBundle: ConfiguredValue | undefined): Promise<Transport> {
    const { ProxyAgent, proxies } = await import('proxy-agent');
    const agent = new ProxyAgent({
      keepAlive: true,
      ca: caBundle && readCaBundle(caBundle),
      getProxyForUrl: proxy ? (): string => proxy : undefined,
    });
    // Neither the agent's own choice of a proxy nor the fixed one uses its second parameter.
    const findProxy = agent.getProxyForUrl as ProxyFinder;
    agent.getProxyForUrl = async (url): Promise<string> => validateProxy(await findProxy(url), Object.keys(proxies));
    const connect = agent.connect.bind(agent);
    agent.connect = (request, options): ReturnType<typeof connect> => {
      failIfTunnelIsRefused(request);
      verifyAgainstAddress(options);
      return connect(request, options);
    };
    return new Transport({ ...TIMEOUTS, httpAgent: agent, httpsAgent: agent }, findProxy, caBundle);
  }

  /** Set if the latest request failed. The SDK's credential providers hide such a failure behind errors of their own. */
  latestFailure?: NetworkError;

  private constructor(
    options: NodeHttpHandlerOptions,
    private readonly findProxy: ProxyFinder,
    private readonly caBundle: ConfiguredValue | undefined,
  ) {
    super(options);
  }

  override async handle(...args: Parameters<NodeHttpHandler['handle']>): ReturnType<NodeHttpHandler['handle']> {
    const [{ protocol, hostname, port }] = args;
    const host = port ? `${hostname}:${port}` : hostname;
    try {
      const result = await super.handle(...args);
      if (result.response.statusCode === PROXY_AUTHENTICATION_REQUIRED) {
        result.response.body?.destroy();
        throw new Error(`the proxy answered ${PROXY_AUTHENTICATION_REQUIRED} Proxy Authentication Required`);
      }
      this.latestFailure = undefined;
      return result;
    } catch (error) {
      this.latestFailure = this.explainFailure(error, host, await this.findProxy(`${protocol}//${host}`));
      throw this.latestFailure;
    }
  }

  private explainFailure(error: unknown, host: string, proxy: string): NetworkError {
    const code = dig(error, 'code');
    const route = proxy ? ` through the proxy ${withoutPassword(proxy)}` : '';
    const failure = new NetworkError(
      `${host} cannot be reached${route}: ${describeError(error)}`,
      CERTIFICATE_ERROR.test(String(code)) ? this.adviseOnCertificate() : adviseOnRoute(proxy),
    );
    // The SDK decides by these two whether to try again.
    return Object.assign(failure, { code, name: errorName(error) });
  }

  private adviseOnCertificate(): string {
    return this.caBundle
      ? `Check that ${this.caBundle.value} (from ${this.caBundle.origin}) has the authority that signed the certificate.`
      : 'If your network inspects TLS, set AWS_CA_BUNDLE to the PEM file of its certificate authority.';
  }
}

function adviseOnRoute(proxy: string): string {
  return proxy
    ? "Check the proxy's address and password, or list the host in NO_PROXY."
    : 'Check the network and the region. Behind a proxy, set HTTPS_PROXY.';
}

/** Without this, the SDK would take the proxy's refusal for an answer from AWS. */
function failIfTunnelIsRefused(request: ClientRequest): void {
  request.once('proxyConnect', ({ statusCode, statusText }: { statusCode: number; statusText: string }) => {
    if (statusCode !== 200) request.destroy(new Error(`the proxy answered ${statusCode} ${statusText}`));
  });
}

/** In a tunnel to an IP address, the agent loses the address, and Node would check the certificate for "localhost". */
function verifyAgainstAddress(options: ConnectionOptions): void {
  const { host = '' } = options;
  if (isIP(host))
    options.checkServerIdentity = (_, certificate): Error | undefined => checkServerIdentity(host, certificate);
}

/** The agent's own error for a bad address would print the proxy's password. */
function validateProxy(address: string, protocols: readonly string[]): string {
  if (!address || (URL.canParse(address) && protocols.includes(new URL(address).protocol.slice(0, -1)))) return address;
  throw new Error('that is not an address such as http://proxy.example.com:8080');
}

function withoutPassword(proxy: string): string {
  return proxy.replace(/^([\w+]+:\/\/)?.*@/s, '$1');
}

function readCaBundle({ value: path, origin }: ConfiguredValue): string {
  const advice = `Set ${origin} to a file of certificates in PEM format.`;
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    throw new FatalError(`The CA bundle ${path} cannot be read: ${describeError(error)}`, advice);
  }
  if (!text.includes('CERTIFICATE-----')) throw new FatalError(`The CA bundle ${path} has no certificate`, advice);
  return text;
}
