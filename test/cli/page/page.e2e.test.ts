import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type App, aws_sqs as sqs, Duration, Stack, Validations } from 'aws-cdk-lib';
import { CapacityChecks, Downstream, Load, Rate } from '../../../lib';
import type { Report } from '../../../lib/core/formats/report';
import { RULE_IDS } from '../../../lib/core/rules';
import { arrivals, newApp, newStack, newVpc, plainFunction, reportOf, requests, vpcLambda } from '../../support/app';
import { cli } from '../../support/command';
import { cardOf, describeInBrowser, namesOf, pageOf, pageOfReport } from './browser';

const MARKUP = '</script><img src=x onerror="window.hacked=1"><!--';

function observed(dailyPeaks: number[], peakPerMinute: number) {
  const maxConcurrency = Math.max(...dailyPeaks);
  return { at: '2026-03-02T23:30:00Z', days: 3, dailyPeaks, maxConcurrency, throttles: 0, peakPerMinute };
}

describeInBrowser('the report page', (open) => {
  let small: string;
  let seen: string;

  beforeAll(() => {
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

    const other = newStack();
    new CapacityChecks(other, 'Checks');
    vpcLambda(other);
    vpcLambda(other, { load: Load.queue(new sqs.Queue(other, 'Jobs'), arrivals(300, 2)) }, 'Worker');
    plainFunction(other, { reservedConcurrentExecutions: 50 });
    const report = reportOf(other);
    const [orders, worker] = report.functions;
    seen = pageOfReport('seen', {
      ...report,
      functions: [
        { ...orders, observed: observed([100, 250, 125], 18_000) },
        { ...worker, observed: observed([0, 0, 0], 0) },
      ],
      otherFunctions: report.otherFunctions.map((fn) => ({ ...fn, observed: observed([5, 20, 10], 60) })),
    });
  });

  test('gives the verdict, the findings, who fills what, and the answers, in that order', async () => {
    const page = await open(small);
    expect(await page.locator('h1, h2').allTextContents()).toEqual([
      'It passes where a load is stated, with 1 acknowledged finding.',
      'Findings',
      'All functions',
      'What is shared',
      'More traffic',
      'Functions of Stack',
    ]);
    const gauges = await page.locator('.gauge').allTextContents();
    expect(gauges[0]).toMatch(
      /337 of 1,000 executions.*Stack\/Orders: 187.*Stack\/Plain: 50.*must stay unreserved: 100/,
    );
    expect(gauges[1]).toMatch(/10.0.0.0\/26.*24 of 59 addresses/);
    expect(gauges[3]).toMatch(/139 of 900 connections/);

    const orders = cardOf(page, 'Stack/Orders');
    await orders.scrollIntoViewIfNeeded();
    expect(await orders.locator('.answers dd').allTextContents()).toEqual(
      [/^Yes\. .*first limit is its subnets, at 702 a second/, /together/, /throttled/, /cold starts/].map((text) =>
        expect.stringMatching(text),
      ),
    );
  });

  test('opens with what breaks first and a row for each function, the tightest first', async () => {
    const page = await open(seen);
    expect(await page.locator('.headline').allTextContents()).toEqual([
      expect.stringMatching(/250 at once with room for 187Stack\/Orders can take 0.748\s× its observed peak/),
      expect.stringMatching(
        /At 307 a second 1.1\s× its peakStack\/Orders starts to throttle, with 187 reserved. 1 other/,
      ),
      expect.stringMatching(/Stack\/Orders reaches the account's concurrency/),
    ]);
    expect(await namesOf(page)).toEqual(['Orders', 'Plain', 'Worker']);
    expect(await page.locator('.overview .row').first().getByRole('cell').allTextContents()).toEqual([
      'none known',
      '139 278 a second',
      '250 over the reservation',
      '187 reserved',
      expect.stringMatching(/^\d+\ss$/),
      '1.1\u00a0× 307 a second',
      expect.stringMatching(/^4.7\d\s× Account pool 1,3\d\d a second$/),
      'share needs an edit',
    ]);
    const advice = await cardOf(page, 'Stack/Plain').locator('.advice').textContent();
    expect(advice).toContain('Advice: keep 50 (it states a reservation)');
  });

  test('sorts by a column either way from the keyboard, with rows that have no value last', async () => {
    const page = await open(seen);
    const peak = page.getByRole('columnheader', { name: 'Peak', exact: true });
    await peak.getByRole('button').press('Enter');
    expect(await namesOf(page)).toEqual(['Stack/Orders', 'Stack/Worker', 'Stack/Plain']);
    await page.keyboard.press('Space');
    expect(await namesOf(page)).toEqual(['Stack/Worker', 'Stack/Orders', 'Stack/Plain']);
    expect(await peak.getAttribute('aria-sort')).toBe('ascending');

    await page.getByRole('button', { name: 'Group by stack' }).press('Enter');
    expect(await namesOf(page)).toEqual(['Orders', 'Plain', 'Worker']);
    await page.keyboard.press('Enter');
    expect(await page.locator('article:focus h3').textContent()).toBe('Stack/Orders');
  });

  test('labels a line for each limit, and moves them with a burst', async () => {
    const page = await open(small);
    const orders = cardOf(page, 'Stack/Orders');
    // 118 addresses less the other function's 1, three executions to each; 900 to reserve, less the plain function's 50.
    const shared = ['Subnets351', 'Account pool850', `${MARKUP}900`];
    expect(await orders.locator('.label').allTextContents()).toEqual(['Stated peak139', 'Reservation187', ...shared]);
    await orders.getByLabel('Burst').fill('100');
    expect(await orders.locator('.label').allTextContents()).toEqual(['What-if peak239', 'Reservation297', ...shared]);
    await page.locator('.overview td', { hasText: /^297 reserved$/ }).waitFor();
  });

  test('plots the observed days against the reservation, and marks the observed peak on the curve', async () => {
    const page = await open(seen);
    const orders = cardOf(page, 'Stack/Orders');
    await orders.scrollIntoViewIfNeeded();
    const days = orders.getByRole('img', {
      name: 'Reservation 187. Stated peak 139. 28 Feb: 100. 1 Mar: 250. 2 Mar: 125.',
    });
    const line = (await days.locator('.line.limit').boundingBox())!;
    const bar = (await days.locator('.day.error').boundingBox())!;
    expect((bar.y + bar.height - line.y) / bar.height).toBeCloseTo(187 / 250, 1);

    const middleOf = async (selector: string) => {
      const { x, width } = (await orders.locator(selector).first().boundingBox())!;
      return x + width / 2;
    };
    const origin = (await orders.locator('svg').boundingBox())!.x;
    const ratio = ((await middleOf('.mark.observed')) - origin) / ((await middleOf('.mark.stated')) - origin);
    expect(ratio).toBeCloseTo(300 / 277.8, 2);
  });

  test('has a sentence in place of a plot that would show nothing', async () => {
    const page = await open(seen, { viewport: { width: 1280, height: 5000 } });
    const [orders, worker] = [cardOf(page, 'Stack/Orders'), cardOf(page, 'Stack/Worker')];
    await orders.getByText('At the peak it settles at 139 running.').waitFor();
    expect(await orders.locator('canvas').count()).toBe(0);
    expect(await worker.textContent()).toContain('In the 3 days to 2026-03-02 it was never called.');
    expect(await worker.locator('.day').count()).toBe(0);

    const isDrawn = (canvas: HTMLCanvasElement) =>
      canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
    expect(await worker.getByRole('img', { name: 'Backlog over time' }).locator('canvas').evaluate(isDrawn)).toBe(true);
  });

  test('gives a function one colour everywhere, and no other function that colour', async () => {
    const page = await open(seen);
    const coloursOf = async (path: string) => {
      const keys = page.locator('.function-name, h3', { hasText: path.split('/')[1] }).locator('.key');
      const all = keys.or(cardOf(page, path).locator('.day:not(.error), .mark.stated'));
      return [...new Set(await all.evaluateAll((each) => each.map((one) => getComputedStyle(one).backgroundColor)))];
    };
    const colours = await Promise.all(['Stack/Orders', 'Stack/Worker', 'Stack/Plain'].map(coloursOf));
    expect(colours.map((each) => each.length)).toEqual([1, 1, 1]);
    const segments = page.locator('.bar .tint');
    const inBar = await segments.evaluateAll((each) => each.map((one) => getComputedStyle(one).backgroundColor));
    expect([...new Set(inBar)]).toEqual(colours.flat());
  });

  test("shows plain functions and their findings in an app with no load, and only counts the CDK's helpers", async () => {
    const stack = newStack();
    new CapacityChecks(stack, 'Checks');
    plainFunction(stack, {}, 'Fine');
    plainFunction(stack, { vpc: newVpc(stack, 26, { maxAzs: 1 }) }, 'OneZone');
    const report = reportOf(stack);
    const helper = { ...report.otherFunctions[0], path: 'Stack/Helper', checked: undefined, isHelper: true };
    const page = await open(pageOfReport('plain', { ...report, otherFunctions: [...report.otherFunctions, helper] }));
    expect(await page.locator('main').textContent()).toMatch(
      /2 functions, besides 1 helper of the CDK1 warning. No load was checked./,
    );
    expect(await namesOf(page)).toEqual(['OneZone', 'Fine']);
    expect(await page.locator('.overview td:last-child').allTextContents()).toEqual(['1 warning single-az', '']);
    expect(await cardOf(page, 'Stack/OneZone').locator('.findings').textContent()).toContain('runs only in');
  });

  test("carries each rule's explanation, and links to nothing outside", async () => {
    const report: Report = JSON.parse(readFileSync(join(__dirname, '../../fixtures/report-v1.json'), 'utf8'));
    const findings = RULE_IDS.map((rule) => ({ ...report.findings[0], rule, docsUrl: 'https://elsewhere.invalid/' }));
    const page = await open(pageOfReport('explained', { ...report, findings }), {
      viewport: { width: 390, height: 740 },
    });
    await page.locator('#findings details').evaluateAll((all) => all.forEach((each) => each.setAttribute('open', '')));
    for (const rule of RULE_IDS) {
      const explanation = page.locator('#findings .explanation', {
        has: page.getByText(`About ${rule}`, { exact: true }),
      });
      expect([rule, await explanation.count()]).toEqual([rule, 1]);
      expect(await explanation.locator('> div').textContent()).toMatch(/\w+ \w+ \w+/);
    }
    expect(await page.locator('#findings .explanation table').count()).toBeGreaterThan(0);
    expect(await page.locator('a:not([href^="#"], .explanation a[href^="https:"])').count()).toBe(0);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
  });

  test('keeps names that hold markup as text', async () => {
    const page = await open(small);
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.evaluate('window.hacked')).toBeUndefined();
    expect(await page.locator('.findings').first().textContent()).toContain(`Reason: ${MARKUP}`);
  });

  test('recomputes a what-if by keyboard alone, as the calculator would, and resets it', async () => {
    const page = await open(small);
    const orders = cardOf(page, 'Stack/Orders');
    await orders.getByLabel('Rate').focus();
    for (const value of ['1440000', '750', '0', '2048']) {
      await page.keyboard.press('ControlOrMeta+A');
      await page.keyboard.type(value);
      await page.keyboard.press('Tab');
    }
    const { plan } = JSON.parse(
      cli(
        ...'plan --rate 400/s --duration 750ms --burst 0 --memory 2048 --subnet 10.0.0.0/26,10.0.0.64/26 --json'.split(
          ' ',
        ),
      ).stdout,
    );
    expect(plan).toMatchObject({ peakConcurrency: 300, requiredEnis: 200 });
    expect(await orders.locator('.figures').textContent()).toContain(
      `Reserved concurrency${plan.reservedConcurrency}Network interfaces200`,
    );
    expect(await page.locator('h1').textContent()).toBe('It does not fit: 1 error and 1 acknowledged finding.');
    expect(await page.getByRole('status').textContent()).toContain('What-if, with 3 changes. It does not fit');

    await page.keyboard.press('Enter');
    await page.getByRole('heading', { name: 'It passes' }).waitFor();
    expect(await page.getByRole('button', { name: 'Reset all' }).count()).toBe(0);
  });

  test.each(['light', 'dark'] as const)('fits a phone and has the contrast of WCAG AA in %s', async (colorScheme) => {
    const page = await open(pageOf('v1', join(__dirname, '../../fixtures/report-v1.json')), {
      colorScheme,
      viewport: { width: 360, height: 740 },
    });
    for (const card of await page.locator('article').all()) await card.scrollIntoViewIfNeeded();
    expect(await page.locator('.chart').count()).toBeGreaterThan(0);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
    expect(await page.locator('main').innerHTML()).not.toMatch(/NaN|undefined|Infinity/);

    const luminance = (colour: string) => {
      const [r, g, b] = colour.match(/\d+/g)!.map((value) => ((Number(value) / 255 + 0.055) / 1.055) ** 2.4);
      return 0.2126 * r + 0.7152 * g + 0.0722 * b;
    };
    const colours = await page
      .locator('h1, .status, dt, dd, label, .legend, a, th, small, .label, .note')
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

  test('lists 500 functions, and a row leads to its card and its answers however far down that is', async () => {
    const app = newApp({ 'vpc-lambda:quotas': { concurrency: 100_000 } });
    const lean = { alarms: { enabled: false }, dashboard: false, deadLetterQueueEnabled: false };
    for (let s = 0; s < 5; s++) {
      const stack = new Stack(app, `S${s}`);
      for (let i = 0; i < 100; i++) vpcLambda(stack, { ...lean, load: requests(1 + i, 0.5) }, `F${i}`);
    }
    const page = await open(pageOf('large', app.synth().directory));
    expect(await page.locator('.answers').count()).toBeLessThan(10);
    expect(await page.locator('.overview .row').count()).toBe(500);

    await page
      .locator('.overview tbody', { hasText: 'S2' })
      .locator('.row', { hasText: 'F40' })
      .getByRole('cell')
      .first()
      .click();
    await page.waitForFunction(() => Math.abs(document.activeElement!.getBoundingClientRect().top) < 50);
    expect(await page.locator('article:focus h3').textContent()).toBe('S2/F40');
    expect(await page.locator('article:focus .answers').textContent()).toContain('Yes. The peak is 21 executions');

    await page.getByLabel('Find a function').fill('s4/f99');
    expect(await namesOf(page)).toEqual(['F99']);
    expect(await page.locator('article:not([hidden])').count()).toBe(1);
  });

  test('shows a rate limit among what is shared, and a what-if fills it', async () => {
    const stack = newStack();
    const payments = Downstream.rateLimit('payments', { maxRate: Rate.perSecond(100), callsPerInvocation: 2 });
    vpcLambda(stack, { load: requests(30, 0.5), downstreams: [payments] });
    const page = await open(pageOfReport('rate-limit', reportOf(stack)));
    const gauge = page.locator('.gauge', { hasText: 'payments' });
    expect(await gauge.textContent()).toMatch(/60 of 100 calls a second.*Stack\/Orders: 60/);
    expect(await page.locator('.overview td').last().textContent()).toBe('payments');
    await page.getByLabel('Rate (').fill('70');
    await gauge.getByText(/140 of 100 calls a second.*too many/).waitFor();
    await page.locator('.overview td', { hasText: '1 error downstream-throughput' }).waitFor();
  });

  test('lists ten contributors of a finding, and unfolds the others', async () => {
    const stack = newStack();
    new CapacityChecks(stack, 'Capacity');
    for (let i = 0; i < 25; i++) plainFunction(stack, { reservedConcurrentExecutions: 30 + i }, `F${i}`);
    const page = await open(pageOfReport('contributors', reportOf(stack)));
    const finding = page.locator('.findings').first();
    expect(await finding.textContent()).not.toContain('Stack/F14 reserves 44');
    await finding.getByText('15 more').click();
    await finding.getByText('Stack/F0 reserves 30').waitFor();
  });

  test("a schedule's card follows the duration of its runs, and a what-if shows them queue up behind a lock", async () => {
    const stack = newStack();
    const load = Load.schedule({ every: Duration.minutes(1), duration: Duration.seconds(50) });
    vpcLambda(stack, { load, timeout: Duration.minutes(5), reservedConcurrentExecutions: 1 });
    const page = await open(pageOfReport('schedule', reportOf(stack)));
    const card = page.locator('article');
    await card.scrollIntoViewIfNeeded();
    await card.getByText('Concurrency needed, against seconds that a run takes').waitFor();
    expect(await card.locator('.answers').textContent()).toMatch(/Yes\..*its reservation, at runs of 60 s/);

    await card.getByLabel('Duration (s)').fill('120');
    await card.getByText(/50% of them expire after 6 hours/).waitFor();
    expect(await card.locator('.answers').textContent()).toContain('No (schedule-overlap).');
  });
});
