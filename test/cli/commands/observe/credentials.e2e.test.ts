// Each way of getting credentials, with the built command and the real SDK. Every endpoint is a stand-in on loopback.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DefaultStackSynthesizer, Stack, Stage } from 'aws-cdk-lib';
import { ENV, plainFunction } from '../../../support/app';
import { createCertificate } from '../../../support/aws/certificate';
import { SSO_TOKEN } from '../../../support/aws/credential-actions';
import { startProxy } from '../../../support/aws/proxy';
import { FAULTS } from '../../../support/aws/stand-in';
import { ROOT } from '../../../support/command';
import { KEY, type Project, projects } from '../../../support/observing';

const newProject = projects();
const NO_KEYS = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
const MACHINE_ROLE = { ...NO_KEYS, AWS_EC2_METADATA_DISABLED: 'false' };
const CERTIFICATE = createCertificate();
const roleArn = (name: string) => `arn:aws:iam::${ENV.account}:role/${name}`;
const keysOf = (id: string) => `aws_access_key_id=${id}\naws_secret_access_key=x`;

function writeToHome({ aws }: Project, file: string, text: string) {
  const path = join(aws.home, file);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

/** A deployed app, and a user who has a profile of each kind. */
async function withProfiles(extraConfig = '') {
  const project = await newProject();
  project.deploy((stack) => plainFunction(stack));
  project.aws.roles.add(roleArn('ASSUMED')).add(roleArn('WEB'));
  const tokenFile = writeToHome(project, 'token', 'a-web-token');
  const output = JSON.stringify({ Version: 1, AccessKeyId: 'PROCESS', SecretAccessKey: 'x' });
  const helper = writeToHome(project, 'helper.js', `console.log(${JSON.stringify(output)})`);
  const sso = (name: string, accessToken: string, hoursLeft: number) => {
    const expiresAt = new Date(Date.now() + hoursLeft * 3_600_000);
    const token = { accessToken, expiresAt, clientId: 'c', clientSecret: 's', refreshToken: 'r' };
    writeToHome(project, `.aws/sso/cache/${createHash('sha1').update(name).digest('hex')}.json`, JSON.stringify(token));
    return `[profile ${name}]\nsso_session=${name}\nsso_account_id=${ENV.account}\nsso_role_name=Read
      [sso-session ${name}]\nsso_region=us-east-1\nsso_start_url=https://${project.aws.host}/start`;
  };
  const config = `[profile prod]\n${keysOf('PROD')}
    [profile role]\nrole_arn=${roleArn('ASSUMED')}\nsource_profile=prod
    [profile untrusted]\nrole_arn=${roleArn('OTHER')}\nsource_profile=prod
    [profile web]\nrole_arn=${roleArn('WEB')}\nweb_identity_token_file=${tokenFile}
    [profile process]\ncredential_process="${process.execPath}" "${helper}"
    [profile broken]\ncredential_process="${process.execPath}" "${helper}.gone"
    [profile empty]\nregion=us-east-1
    ${sso('sso', SSO_TOKEN, 1)}\n${sso('stale', 'old', -1)}\n${sso('revoked', 'revoked', 1)}\n${extraConfig}`;
  writeToHome(project, '.aws/config', config.replace(/^ +/gm, ''));
  const observe = (args: string[], env = {}) => project.observe(['--days', '1', ...args], env);
  return { project, aws: project.aws, tokenFile, observe };
}

/** The same, where AWS answers over TLS with a company's certificate, and there is a proxy. */
async function inCompanyNetwork(login?: string) {
  const user = await withProfiles();
  await user.aws.useTls(CERTIFICATE);
  const proxy = await startProxy(user.aws.host, login);
  const bundle = writeToHome(user.project, 'ca.pem', CERTIFICATE.cert);
  const env = { HTTPS_PROXY: `http://${login ? `${login}@` : ''}${proxy.host}`, AWS_CA_BUNDLE: bundle };
  return { ...user, proxy, bundle, env };
}

const readingKeyIds = ({ aws }: Project) => [
  ...new Set(aws.calls.filter(({ action }) => action.startsWith('lambda:')).map(({ keyId }) => keyId)),
];

describe('the order of credentials is that of the cdk CLI', () => {
  test.each([
    ['--profile before cdk.json', ['--profile', 'prod'], { profile: 'process' }, {}, 'PROD'],
    ['cdk.json before keys and AWS_PROFILE', [], { profile: 'prod' }, { AWS_PROFILE: 'process' }, 'PROD'],
    ['keys before AWS_PROFILE', [], {}, { AWS_PROFILE: 'prod' }, 'MADEUP'],
    ['AWS_PROFILE before the default profile', [], {}, { ...NO_KEYS, AWS_PROFILE: 'prod' }, 'PROD'],
    ["the default profile before the machine's role", [], {}, MACHINE_ROLE, 'DEFAULT'],
  ])('%s', async (_, args, cdkJson, env, keyId) => {
    const { project, observe } = await withProfiles(`[default]\n${keysOf('DEFAULT')}`);
    writeFileSync(join(project.directory, 'cdk.json'), JSON.stringify(cdkJson));
    expect(await observe(args, env)).toMatchObject({ status: 0, stderr: expect.stringMatching(/^Asking.*\n$/) });
    expect(readingKeyIds(project)).toEqual([keyId]);
  });

  test("a container's credentials and the machine's role come last, and are not asked for through the proxy", async () => {
    const { project, aws, observe } = await withProfiles();
    const env = { ...MACHINE_ROLE, HTTPS_PROXY: `http://${(await startProxy('none')).host}` };
    await observe([], { ...env, AWS_CONTAINER_CREDENTIALS_FULL_URI: `http://${aws.host}/container` });
    await observe([], env);
    expect(readingKeyIds(project)).toEqual(['CONTAINER', 'MACHINE']);
  });
});

describe('behind a proxy and a CA, every call goes through both', () => {
  test.each([
    ['keys', undefined, 'MADEUP'],
    ['an assumed role', 'role', 'ASSUMED'],
    ['credential_process', 'process', 'PROCESS'],
    ['a web identity in a profile', 'web', 'WEB'],
    ['a web identity in the environment', undefined, 'WEB'],
    ['SSO', 'sso', 'SSO'],
    ['SSO with a token to refresh', 'stale', 'SSO'],
  ])('%s', async (_, profile, keyId) => {
    const { project, aws, proxy, env, tokenFile, observe } = await inCompanyNetwork('me:secret');
    const webIdentity = { ...NO_KEYS, AWS_ROLE_ARN: roleArn('WEB'), AWS_WEB_IDENTITY_TOKEN_FILE: tokenFile };
    const result = await observe(profile ? ['--profile', profile] : [], {
      ...env,
      ...(keyId === 'WEB' && webIdentity),
    });
    expect(result).toMatchObject({ status: 0, stderr: expect.stringMatching(/^Asking.*\n$/) });
    expect(readingKeyIds(project)).toEqual([keyId]);
    expect([...aws.clientPorts].filter((port) => !proxy.tunnelPorts.has(port))).toEqual([]);
    expect(aws.calls.filter(({ action }) => /AssumeRole|GetRoleCredentials/.test(action)).length).toBeLessThan(2);
  });

  test("but not to a host in NO_PROXY, and the profile's ca_bundle does for AWS_CA_BUNDLE", async () => {
    const { project, proxy, env, bundle, observe } = await inCompanyNetwork();
    writeToHome(project, '.aws/config', `[default]\nca_bundle=${bundle}`);
    const { status } = await observe([], { HTTPS_PROXY: env.HTTPS_PROXY, NO_PROXY: '127.0.0.1' });
    expect([status, proxy.tunnelPorts.size]).toEqual([0, 0]);
  });

  test('cdk.json and ~/.cdk.json may name both', async () => {
    const { project, proxy, env, bundle, observe } = await inCompanyNetwork();
    writeFileSync(join(project.directory, 'cdk.json'), JSON.stringify({ caBundlePath: bundle }));
    writeToHome(project, '.cdk.json', JSON.stringify({ proxy: env.HTTPS_PROXY, caBundlePath: 'overridden' }));
    expect((await observe([])).status).toBe(0);
    expect(proxy.tunnelPorts.size).toBeGreaterThan(0);
  });
});

describe('a network failure is named, and is not taken for missing credentials', () => {
  const untrusted = /127.0.0.1:\d+ cannot be reached.*self-signed certificate.*set AWS_CA_BUNDLE/;

  test.each([
    ['an unknown CA', [], () => ({ AWS_CA_BUNDLE: undefined }), untrusted],
    ['an unknown CA at STS', ['--profile', 'role'], () => ({ AWS_CA_BUNDLE: undefined }), untrusted],
    ['an unknown CA at SSO', ['--profile', 'sso'], () => ({ AWS_CA_BUNDLE: undefined }), untrusted],
    [
      'an unknown CA when a token is refreshed',
      ['--profile', 'stale'],
      () => ({ AWS_CA_BUNDLE: undefined }),
      untrusted,
    ],
    ['a missing bundle', [], () => ({ AWS_CA_BUNDLE: 'gone.pem' }), /gone.pem cannot be read.*Set AWS_CA_BUNDLE/],
    ['a file that is no bundle', [], () => ({ AWS_CA_BUNDLE: 'cdk.json' }), /cdk.json has no certificate/],
    ['a wrong password', [], (host: string) => ({ HTTPS_PROXY: `http://me:wrong@${host}` }), /proxy answered 407/],
    ['a bad address', [], (host: string) => ({ HTTPS_PROXY: `htp://me:secret@${host}` }), /htp:.* not an address/],
  ])('%s', async (_, args, change, message) => {
    const { project, proxy, env, observe } = await inCompanyNetwork('me:secret');
    const { status, stderr } = await observe(args, { ...env, ...change(proxy.host) });
    expect([status, stderr, existsSync(project.contextFile)]).toEqual([2, expect.stringMatching(message), false]);
    expect(stderr).not.toMatch(/Sign in|sso login|secret|wrong/);
  });

  test('a proxy that blocks AWS', async () => {
    const { env, observe } = await inCompanyNetwork();
    const { stderr } = await observe([], { ...env, HTTPS_PROXY: `http://${(await startProxy('none')).host}` });
    expect(stderr).toMatch(/through the proxy http:\/\/127.0.0.1:\d+: the proxy answered 403 Forbidden/);
  });

  test('one service that is blocked is asked once, and the rest is stored', async () => {
    const project = await newProject();
    project.deploy((stack) => ['A', 'B', 'C', 'D', 'E', 'F'].map((id) => plainFunction(stack, {}, id)));
    let attempts = 0;
    project.aws.dropsConnection = ({ action }) => action.startsWith('lambda:') && ++attempts > 0;
    const { status, skipped } = await project.json(['--days', '1'], { AWS_MAX_ATTEMPTS: '2' });
    expect([status, attempts, Object.keys(project.context)]).toEqual([1, 2, [KEY]]);
    expect(skipped[0].why).toMatch(/lambda:\w+ failed: .* cannot be reached: .*HTTPS_PROXY/);
  });
});

describe("a profile that fails gives its own cause, and never the machine's role", () => {
  test.each([
    [['--profile', 'prdo'], {}, /profile prdo: it does not exist.* process, prod, .*Correct --profile/],
    [[], { AWS_PROFILE: 'prdo' }, /profile prdo: it does not exist.*Correct AWS_PROFILE/],
    [['--profile', ''], {}, /--profile needs the name/],
    [['--profile', 'empty'], {}, /profile empty: Could not resolve credentials/],
    [['--profile', 'broken'], {}, /profile broken: Command failed.*Cannot find module/],
    [['--profile', 'untrusted'], {}, /profile untrusted: Not authorized to assume .*OTHER/],
    [['--profile', 'revoked'], {}, /profile revoked: .*Session token not found or invalid/],
  ])('%j %j', async (args, env, message) => {
    const { project, aws, observe } = await withProfiles();
    const result = await observe(args, { ...MACHINE_ROLE, ...env });
    expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
    expect(aws.calls.filter(({ action }) => !/AssumeRole|^sso/.test(action))).toEqual([]);
    expect(existsSync(project.contextFile)).toBe(false);
  });

  test('with no credentials at all, the advice is to sign in', async () => {
    const { observe } = await withProfiles();
    expect((await observe([], NO_KEYS)).stderr).toMatch(/^error: There are no AWS credentials: .*Sign in/);
  });

  test.each(['sts', 'lambda', 'cloudwatch'])('credentials that expire at %s leave nothing written', async (service) => {
    const { project, aws, observe } = await withProfiles();
    aws.fault = (call) => call.action.startsWith(service) && FAULTS.expired(call);
    const result = await observe([], { AWS_MAX_ATTEMPTS: '1' });
    expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(/Expired.*Nothing was written/) });
    expect(existsSync(project.contextFile)).toBe(false);
  });
});

describe('a stack in another account', () => {
  const OTHER = '222222222222';
  const LOOKUP_ROLE = `arn:aws:iam::${OTHER}:role/cdk-hnb659fds-lookup-role-${OTHER}-eu-west-1`;

  async function withTwoAccounts() {
    const project = await newProject();
    project.deploy((stack, app) => {
      plainFunction(stack);
      const stage = new Stage(new Stage(app, 'Outer'), 'Prod', { env: { account: OTHER, region: 'eu-west-1' } });
      plainFunction(
        new Stack(stage, 'Api', { synthesizer: new DefaultStackSynthesizer({ lookupRoleExternalId: 'id' }) }),
      );
    });
    const theirs = project.aws.region('eu-west-1', OTHER);
    theirs.deploy(project.assembly);
    theirs.concurrency = 400;
    return project;
  }

  test("is read through its lookup role, which the manual's second policy allows", async () => {
    const project = await withTwoAccounts();
    project.aws.roles.add(LOOKUP_ROLE);
    const { status, environments } = await project.json(['--days', '1']);
    expect([status, Object.keys(project.context).length]).toEqual([0, 2]);
    expect(environments).toMatchObject([
      { account: OTHER, quotas: { concurrency: 400 } },
      { account: ENV.account, quotas: { concurrency: 1000 } },
    ]);
    const assumed = project.aws.calls.filter(({ action }) => action === 'sts:AssumeRole');
    expect(assumed).toMatchObject([{ keyId: 'MADEUP', input: { RoleArn: LOOKUP_ROLE, ExternalId: 'id' } }]);

    const manual = readFileSync(join(ROOT, 'docs/observe.md'), 'utf8');
    const [, resource] = /"Action": "sts:AssumeRole",\s+"Resource": "(.*?)"/.exec(manual)!;
    expect(LOOKUP_ROLE).toMatch(new RegExp(`^${resource.replaceAll('*', '.*')}$`));
  });

  test("is named with AWS's reason if the role cannot be assumed, and is not looked for in the wrong account", async () => {
    const project = await withTwoAccounts();
    const { status, skipped } = await project.json(['--days', '1']);
    expect([status, Object.keys(project.context)]).toEqual([1, [KEY]]);
    const why = expect.stringMatching(/Not authorized to assume.*--profile.*--trust-for-lookup 111111111111/);
    expect(skipped).toEqual([{ what: 'stack Outer-Prod-Api', why }]);
    expect(JSON.stringify(project.aws.calls)).not.toContain('Prod-Api');
  });
});
