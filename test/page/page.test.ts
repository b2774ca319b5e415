import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type App, Stack, Validations } from 'aws-cdk-lib';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { Downstream } from '../../lib';
import { newApp, newStack, newVpc, plainFunction, requests, vpcLambda } from '../support/app';
import { chromiumPath } from '../support/chromium';
import { cli, scratchDirectory } from '../support/command';

const executablePath = chromiumPath();
const scratch = scratchDirectory();
const MARKUP = '</script><img src=x onerror="window.hacked=1"><!--';

function pageOf(name: string, location: string) {
  const file = join(scratch, `${name}.html`);
  expect(cli('report', location, '--out', file).status).toBe(0);
  return pathToFileURL(file).href;
}

(executablePath ? describe : describe.skip)('the report page', () => {
  let browser: Browser;
  let small: string;
  let problems: string[];

  beforeAll(async () => {
    const args = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
    browser = await chromium.launch({ executablePath, args });
    const stack = newStack();
    const vpc = newVpc(stack, 26);
    vpcLambda(stack, { vpc, downstreams: [Downstream.service(MARKUP, { maxConnections: 900 })] });
    const off = vpcLambda(
      stack,
      { vpc, load: requests(10, 0.2), reservedConcurrentExecutions: 0 },
      MARKUP.replace('/', ''),
    );
    Validations.of(off).acknowledge({ id: 'vpc-lambda::function-off', reason: MARKUP });
    plainFunction(stack, { reservedConcurrentExecutions: 50 });
    small = pageOf('small', (stack.node.root as App).synth().directory);
  });
  afterAll(() => browser.close());
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(problems).toEqual([]);
  });

  async function open(url: string, options: BrowserContextOptions = {}) {
    const page = await browser.newPage({ offline: true, ...options });
    problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('request', (request) => request.url() !== url && problems.push(`fetched ${request.url()}`));
    await page.goto(url);
    await page.waitForSelector('body[aria-busy=false]', { timeout: 100_000 });
    return page;
  }
  const cardOf = (page: Page, path: string) =>
    page.locator('article', { has: page.getByRole('heading', { name: path, exact: true }) });

  test('gives the verdict, the findings, who fills what, and the answers with plots, in that order', async () => {
    const page = await open(small);
    expect(await page.locator('h1, h2').allTextContents()).toEqual([
      'It fits, with 1 acknowledged finding.',
      'Findings',
      'What is shared',
      'Functions',
    ]);
    const gauges = await page.locator('.gauge').allTextContents();
    expect(gauges[0]).toMatch(
      /337 of 1,000 executions.*Stack\/Orders: 187.*must stay unreserved\): 100.*Stack\/Plain: 50/,
    );
    expect(gauges[1]).toMatch(/10.0.0.0\/26.*24 of 59 addresses/);
    expect(gauges[3]).toMatch(/139 of 900 connections/);

    const orders = cardOf(page, 'Stack/Orders');
    await orders.scrollIntoViewIfNeeded();
    expect(await orders.locator('.answers dd').allTextContents()).toEqual(
      [/^Yes: .*first limit is its subnets, at 702 a second/, /at once/, /throttled/, /cold starts/].map((text) =>
        expect.stringMatching(text),
      ),
    );
    const isDrawn = (canvas: HTMLCanvasElement) =>
      canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
    expect(await orders.locator('canvas').first().evaluate(isDrawn)).toBe(true);
  });

  test('keeps names that hold markup as text', async () => {
    const page = await open(small);
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.evaluate('window.hacked')).toBeUndefined();
    expect(await page.locator('.findings').textContent()).toContain(`Reason: ${MARKUP}`);
  });

  test('recomputes a what-if by keyboard alone, as the calculator would, and resets it', async () => {
    const page = await open(small);
    const orders = cardOf(page, 'Stack/Orders');
    await orders.getByLabel('Rate').focus();
    for (const value of ['400', '750', '2048']) {
      await page.keyboard.press('ControlOrMeta+A');
      await page.keyboard.type(value);
      await page.keyboard.press('Tab');
    }
    const { plan } = JSON.parse(
      cli(...'plan --rate 400/s --duration 750ms --memory 2048 --subnet 10.0.0.0/26,10.0.0.64/26 --json'.split(' '))
        .stdout,
    );
    expect(plan).toMatchObject({ peakConcurrency: 300, requiredEnis: 200 });
    expect(await orders.locator('.figures').textContent()).toContain(
      `Reserved concurrency${plan.reservedConcurrency}Network interfaces200`,
    );
    expect(await page.locator('h1').textContent()).toBe('It does not fit: 1 error and 1 acknowledged finding.');
    expect(await page.getByRole('status').textContent()).toContain('What-if, on 1 function. It does not fit');

    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: 'It fits' }).waitFor();
    expect(await page.getByRole('button', { name: 'Reset all' }).count()).toBe(0);
  });

  test('says what is wrong with a what-if value, and keeps the last result', async () => {
    const page = await open(small);
    const orders = cardOf(page, 'Stack/Orders');
    await orders.getByLabel('Memory').fill('-1');
    expect(await orders.getByRole('alert').textContent()).toMatch(/^Memory \(MB\) must be a whole number from 128/);
    expect(await page.locator('h1').textContent()).toContain('It fits');
  });

  test.each(['light', 'dark'] as const)('fits a phone and has the contrast of WCAG AA in %s', async (colorScheme) => {
    const page = await open(pageOf('v1', join(__dirname, '../fixtures/report-v1.json')), {
      colorScheme,
      viewport: { width: 360, height: 740 },
    });
    await page.locator('article').first().scrollIntoViewIfNeeded();
    await page.locator('canvas').first().waitFor({ state: 'attached' });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
    expect(await page.locator('main').textContent()).not.toMatch(/NaN|undefined|Infinity/);

    const luminance = (colour: string) => {
      const [r, g, b] = colour.match(/\d+/g)!.map((value) => ((Number(value) / 255 + 0.055) / 1.055) ** 2.4);
      return 0.2126 * r + 0.7152 * g + 0.0722 * b;
    };
    const colours = await page
      .locator('h1, .status, dt, dd, label, .legend')
      .evaluateAll((all) => all.map((each) => getComputedStyle(each).color));
    for (const surface of ['body', '.card']) {
      const behind = luminance(
        await page
          .locator(surface)
          .first()
          .evaluate((each) => getComputedStyle(each).backgroundColor),
      );
      expect(behind > 0.5).toBe(colorScheme === 'light');
      for (const text of new Set(colours.map(luminance))) {
        expect((Math.max(text, behind) + 0.05) / (Math.min(text, behind) + 0.05)).toBeGreaterThanOrEqual(4.5);
      }
    }
  });

  test('answers for 500 functions, but draws only the plots near the screen', async () => {
    const app = newApp({ 'vpc-lambda:quotas': { concurrency: 100_000 } });
    const lean = { alarms: { enabled: false }, dashboard: false, deadLetterQueueEnabled: false };
    for (let s = 0; s < 5; s++) {
      const stack = new Stack(app, `S${s}`);
      for (let i = 0; i < 100; i++) vpcLambda(stack, { ...lean, load: requests(1 + i, 0.5) }, `F${i}`);
    }
    const page = await open(pageOf('large', app.synth().directory));
    expect(await page.locator('.answers').count()).toBe(500);
    expect(await page.locator('canvas').count()).toBeLessThan(40);

    await page.getByLabel('Find a function').fill('s4/f99');
    await cardOf(page, 'S4/F99').locator('canvas').first().waitFor();
    expect(await page.locator('article:not([hidden])').count()).toBe(1);
  });
});
