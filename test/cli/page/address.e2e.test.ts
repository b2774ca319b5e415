// The page as a user moves about it, shares it and prints it, for an app of two stages.

import { Duration, Stack, Stage, Validations } from 'aws-cdk-lib';
import type { Page } from 'playwright-core';
import { CapacityChecks, CapacityDefaults, Load, Rate } from '../../../lib';
import { newApp, plainFunction, reportOf } from '../../support/app';
import { cli } from '../../support/command';
import { sender } from '../../support/senders';
import { cardOf, describeInBrowser, namesOf, pageOf, pageOfReport, settle } from './browser';

const ORDERS = 'Prod/Web/CreateOrders';
const ODD_ID = 'a&b=c#d %41+"<img src=x>:é';

function twoStages(ordersPerHour: number, plainCount = 0) {
  const app = newApp();
  new CapacityChecks(app, 'Checks');
  for (const id of ['Dev', 'Prod']) {
    const stage = new Stage(app, id);
    const small = { quotas: { concurrency: 10 }, reserveConcurrency: false, loadScale: 0.01 };
    new CapacityDefaults(stage, 'Defaults', id === 'Dev' ? small : { quotas: { concurrency: 3000 } });
    const stack = new Stack(stage, 'Web');
    const load = (perHour: number) => Load.requests({ peak: Rate.perHour(perHour), duration: Duration.millis(500) });
    Validations.of(sender(stack, load(ordersPerHour), [], 'CreateOrders')).acknowledge({
      id: 'vpc-lambda::timeout',
      reason: 'Known.',
    });
    if (id === 'Dev') continue;
    sender(stack, load(720_000), [], ODD_ID);
    for (let i = 0; i < plainCount; i++) plainFunction(stack, {}, `Plain${i}`);
  }
  return app;
}

describeInBrowser('the page of two stages', (open) => {
  let assembly: string;
  let url: string;
  beforeAll(() => {
    assembly = twoStages(360_000, 22).synth().directory;
    url = pageOf('stages', assembly);
  });

  const focusedCard = (page: Page) => page.locator('article:focus h3').textContent();
  const verdictOf = (page: Page) => page.locator('h1').textContent();
  const openRow = (page: Page, name: string) =>
    page.locator('.overview').getByRole('link', { name, exact: true }).click();

  test('a link to a function and its what-if holds after a synth that changes the order of the functions', async () => {
    const page = await open(`${url}#function=${ORDERS}`);
    await cardOf(page, ORDERS).getByLabel('Duration').fill('600');
    const { hash } = new URL(page.url());
    const next = await open(pageOfReport('next', reportOf(twoStages(1_800_000))) + hash);
    expect(await focusedCard(next)).toBe(ORDERS);
    expect(await next.locator('article:focus .figures').textContent()).toContain('(500 a second × 600 ms)');
  });

  test('says what a link names that the report does not have', async () => {
    const page = await open(`${url}#function=<b>Gone</b>&Gone:peak=5+perSecond&__proto__:x=1&sort=constructor`);
    expect(await page.locator('.missing').textContent()).toBe('This report has no function <b>Gone</b>.');
    expect(await page.getByRole('status').textContent()).toMatch(/with 0 changes.*has no Gone:peak/);
  });

  test('a reload keeps the search, the sort, the card and the what-if, whatever characters they have', async () => {
    const page = await open(url);
    const path = `Prod/Web/${ODD_ID}`;
    await page.getByLabel('Find a function').fill('prod & #');
    await page.getByRole('button', { name: 'Most at once' }).click();
    const names = await namesOf(page);
    await openRow(page, path);
    await page.locator('article:focus').getByLabel('Burst').fill('77');
    await page.reload();
    await settle(page);
    expect(await focusedCard(page)).toBe(path);
    expect(Math.abs((await page.locator('article:focus').boundingBox())!.y)).toBeLessThan(50);
    expect(await page.locator('article:focus').getByLabel('Burst').inputValue()).toBe('77');
    expect(await page.getByLabel('Find a function').inputValue()).toBe('prod & #');
    expect(await page.locator('[aria-sort=descending]').textContent()).toBe('Most at once');
    expect([(await namesOf(page)).sort(), await page.locator('img').count()]).toEqual([names.sort(), 0]);
  });

  test('Back keeps the what-if, gives the focus to the link that was followed, and shows a card that the search hides', async () => {
    const page = await open(url);
    await page.getByLabel('Find a function').fill('create orders prod');
    expect(await namesOf(page)).toEqual(['CreateOrders']);
    await openRow(page, 'CreateOrders');
    await cardOf(page, ORDERS).getByLabel('Rate').fill('8640000');
    await cardOf(page, ORDERS).locator('form').getByRole('link').click();
    expect(await focusedCard(page)).toBe('Dev/Web/CreateOrders');
    await page.goBack();
    expect(await focusedCard(page)).toBe(ORDERS);
    await page.goBack();
    await settle(page);
    expect(await page.locator('.overview a:focus').textContent()).toBe('CreateOrders');
    expect(page.url()).toContain('peak=8640000');

    await page.getByRole('button', { name: 'Reset all' }).click();
    expect(await page.locator('h1:focus').textContent()).toMatch(/^It fits/);
    await page.goForward();
    await page.getByRole('link', { name: 'Back to the table' }).click();
    expect(await page.locator('.overview a:focus').textContent()).toBe('CreateOrders');
  });

  test('a what-if gives its code, fails in the stage that shares the code, and leaves "as deployed" alone', async () => {
    const page = await open(`${url}#function=${ORDERS}&search=prod+create`);
    const orders = cardOf(page, ORDERS);
    const deployed = () =>
      page
        .locator('[data-title="As deployed"]')
        .or(page.locator('.headline', { hasText: 'as deployed' }))
        .allTextContents();
    const before = await deployed();
    expect(await orders.getByLabel('Rate (an hour)').inputValue()).toBe('360000');
    await orders.getByLabel('Rate').fill('8,640,000');
    await settle(page);
    expect(await orders.locator('pre').textContent()).toBe(
      `// Load.requests of ${ORDERS}\npeak: Rate.perHour(8_640_000),`,
    );
    // 2,400 a second × 0.01 × 500 ms is 12 executions, and the stage has 10.
    expect(await orders.locator('.outcome').textContent()).toContain(
      'Dev/Web/CreateOrders fails synth (account-concurrency)',
    );
    expect([await verdictOf(page), await deployed()]).toEqual(['It does not fit: 1 error.', before]);

    await orders.getByLabel('The same code seems to serve Dev/Web/CreateOrders').uncheck();
    expect(await verdictOf(page)).toMatch(/^It fits/);
    expect(await orders.locator('.outcome').textContent()).toContain('gives this stage a value of its own');
  });

  test('an acknowledgement holds for a finding that only a what-if brings', async () => {
    const page = await open(`${url}#${ORDERS}:timeout=1+seconds&${ORDERS}:duration=1+seconds`);
    expect(await verdictOf(page)).toBe('It passes where a load is stated, with 1 acknowledged finding.');
  });

  test('gives no verdict while a value is not valid, and fails on more memory than Lambda has', async () => {
    const page = await open(`${url}#function=${ORDERS}`);
    const orders = cardOf(page, ORDERS);
    for (const [label, typed] of [
      ['Rate', ''],
      ['Burst', '1,5'],
      ['Memory', '64'],
    ]) {
      await orders.getByLabel(label).fill(typed);
      expect(await orders.getByRole('alert').textContent()).toMatch(new RegExp(`^${label}.* must be`));
      expect([await verdictOf(page), await page.locator('.fits').count()]).toEqual([
        expect.stringMatching(/^No verdict/),
        0,
      ]);
      await orders.getByRole('button', { name: 'Reset' }).click();
      expect(await verdictOf(page)).toMatch(/^It fits/);
    }
    await orders.getByLabel('Memory').fill('20000');
    expect(await verdictOf(page)).toBe('It does not fit: 2 errors.');
  });

  test('on a phone, a field stays in place while the page changes around it', async () => {
    const page = await open(`${url}#function=${ORDERS}`, { viewport: { width: 390, height: 740 } });
    // Safari does not anchor the scroll position.
    await page.addStyleTag({ content: '* { overflow-anchor: none }' });
    const rate = cardOf(page, ORDERS).getByLabel('Rate');
    await rate.click();
    const { y } = (await rate.boundingBox())!;
    await rate.selectText();
    for (const key of ['Backspace', ...'86400000', 'Backspace', 'Backspace']) {
      await page.keyboard.press(key);
      await settle(page);
      expect(Math.abs((await rate.boundingBox())!.y - y)).toBeLessThan(2);
    }
    await cardOf(page, ORDERS).getByText('More settings').click();
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
  });

  test('lists the needs of a multiple of the traffic as plan does, and keeps the multiple in the address', async () => {
    const page = await open(url);
    await page.getByLabel('Multiple of every load').fill('30');
    await page.reload();
    await settle(page);
    const { needs } = JSON.parse(cli('plan', assembly, '--scale', '30', '--json').stdout);
    expect(needs.length).toBeGreaterThan(1);
    expect(await page.locator('.needs .how').allTextContents()).toEqual(needs.map(({ how }: any) => how));
    await page.getByLabel('Multiple of every load').fill('0');
    await page.getByText('It must be a multiple from').waitFor();
    expect(await page.locator('.needs table').count()).toBe(0);
  });

  test.each([700, 1040])('prints the whole table, and the folded findings, on paper of %i pixels', async (width) => {
    const page = await open(`${url}#${ORDERS}:reservedConcurrentExecutions=51`, { viewport: { width, height: 600 } });
    const isCut = (each: Element) => each.scrollHeight > each.clientHeight || each.scrollWidth > each.clientWidth;
    const fix = page.locator('#findings').getByText('Fix:');
    expect([await page.locator('.frame').evaluate(isCut), await fix.isVisible()]).toEqual([true, false]);
    await page.emulateMedia({ media: 'print' });
    await page.evaluate("dispatchEvent(new Event('beforeprint'))");
    expect([await page.locator('.frame').evaluate(isCut), await fix.isVisible()]).toEqual([false, true]);
    await page.evaluate("dispatchEvent(new Event('afterprint'))");
    expect(await fix.isVisible()).toBe(false);
  });
});
