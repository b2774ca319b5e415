import {
  type App,
  aws_apigateway as apigateway,
  aws_events as events,
  aws_events_targets as targets,
  aws_ec2 as ec2,
  aws_lambda_event_sources as sources,
  aws_rds as rds,
  aws_sqs as sqs,
  Duration,
  Stack,
} from 'aws-cdk-lib';
import type { Page } from 'playwright-core';
import { newApp, newVpc, plainFunction } from '../../support/app';
import { cardOf, describeInBrowser, namesOf, pageOf } from './browser';

const ROUTE = '/a-long-route-name/with-hyphens-in-it';
const NIGHTLY = 'nightly-export-of-all-the-orders';

/** An app that does not use the library. */
function plainApp(): App {
  const app = newApp();
  const web = new Stack(app, 'Web');
  const api = plainFunction(web, { timeout: Duration.seconds(60) }, 'Api');
  new apigateway.RestApi(web, 'Rest').root
    .resourceForPath(ROUTE)
    .addMethod('GET', new apigateway.LambdaIntegration(api));
  plainFunction(web, { reservedConcurrentExecutions: 7 }, 'Manual');

  const jobs = new Stack(app, 'back-office-jobs');
  const vpc = newVpc(jobs, 24);
  const vpcSubnets = { subnetType: ec2.SubnetType.PRIVATE_ISOLATED };
  const engine = rds.DatabaseInstanceEngine.postgres({ version: rds.PostgresEngineVersion.VER_16 });
  const database = new rds.DatabaseInstance(jobs, 'Ledger', { engine, vpc, vpcSubnets });
  const worker = plainFunction(jobs, { vpc, vpcSubnets, reservedConcurrentExecutions: 20 }, 'Worker');
  worker.addEventSource(new sources.SqsEventSource(new sqs.Queue(jobs, 'Inbox'), { maxConcurrency: 12 }));
  database.connections.allowDefaultPortFrom(worker);
  new events.Rule(jobs, 'Rule', {
    schedule: events.Schedule.rate(Duration.minutes(2)),
    targets: [new targets.LambdaFunction(plainFunction(jobs, { timeout: Duration.minutes(5) }, NIGHTLY))],
  });
  for (const stack of [web, jobs]) {
    const queue = new sqs.Queue(stack, 'Hasty', { visibilityTimeout: Duration.seconds(10) });
    plainFunction(stack, { timeout: Duration.seconds(30) }, 'Slow').addEventSource(new sources.SqsEventSource(queue));
  }
  // The page has a search field from nine functions on.
  const tools = new Stack(app, 'Tools');
  for (const id of ['A', 'B', 'C']) plainFunction(tools, {}, id);
  return app;
}

describeInBrowser('the page of an app without a load', (open) => {
  let url: string;
  beforeAll(() => {
    url = pageOf('plain', plainApp().synth().directory);
  });

  async function cellsOf(page: Page, name: string) {
    const row = page.locator('.row', { has: page.getByRole('link', { name, exact: true }) });
    return (await row.getByRole('cell').allTextContents()).map((text) => text.replace(/\s/g, ' '));
  }

  test('does not say that the app fits, and says what was and was not checked', async () => {
    const page = await open(url);
    expect(await page.locator('h1').textContent()).not.toMatch(/fit/);
    expect(await page.locator('.coverage').textContent()).toMatch(
      /^CheckedThe settings of 9 functions.*Not checkedThe peak of 9 functions/,
    );
    expect(await page.locator('.gauge').first().textContent()).toContain('Not counted: 7 functions');
  });

  test('has only the columns with data: triggers, the most at once and its bound, timeout and databases', async () => {
    const page = await open(url);
    expect(await page.locator('.overview').getByRole('columnheader').allTextContents()).toEqual([
      'Function',
      'Triggers',
      'Most at once',
      'Timeout',
      'Databases and services',
      'Findings',
    ]);
    const known = async (name: string) => (await cellsOf(page, name)).slice(0, -1);
    // The quota of 1,000, less the reservations of 7 and 20.
    expect(await known('Api')).toEqual([`REST API GET ${ROUTE}`, '973 shared pool', '60 s', '']);
    expect(await known('Manual')).toEqual(['none known', '7 reserved', '3 s', '']);
    expect(await known('Worker')).toEqual(['Queue Inbox', '12 queue maximum, 20 reserved', '3 s', 'Ledger']);
    // Runs of up to 5 minutes start every 2 minutes.
    expect(await known(NIGHTLY)).toEqual(['Schedule rate(2 minutes)', '3 schedule and timeout', '300 s', '']);
    expect(await cardOf(page, 'back-office-jobs/Worker').locator('.connections dd').allTextContents()).toEqual([
      'Queue: Inbox',
      'Ledger',
    ]);
  });

  test('groups the functions by stack, until a column sorts the whole app', async () => {
    const page = await open(url);
    const web = page.locator('tbody', { has: page.getByRole('rowheader', { name: 'Web 3 functions' }) });
    expect((await web.getByRole('link').allTextContents()).sort()).toEqual(['Api', 'Manual', 'Slow']);
    await page.getByRole('button', { name: 'Timeout' }).press('Enter');
    expect((await namesOf(page)).slice(0, 2)).toEqual([`back-office-jobs/${NIGHTLY}`, 'Web/Api']);
    expect(await page.locator('.stack').count()).toBe(0);
  });

  test('finds a function by its queue or its database, and hides the stacks without a match', async () => {
    const page = await open(url);
    for (const query of ['inbox', 'ledger']) {
      await page.getByLabel('Find a function').fill(query);
      expect(await namesOf(page)).toEqual(['Worker']);
    }
    expect(await page.getByRole('heading', { name: /^Functions of/ }).allTextContents()).toEqual([
      'Functions of back-office-jobs',
    ]);
  });

  test("gathers a rule's findings under one heading, from which the keyboard reaches their functions", async () => {
    const page = await open(url);
    const rule = page.locator('.findings').first().locator('.rule', { hasText: 'queue-visibility' });
    expect(await rule.locator('> summary').textContent()).toMatch(/^queue-visibility 2 \w+s on 2 functions/);
    await rule.evaluate((details: HTMLDetailsElement) => (details.open = false));
    await rule.locator('> summary').press('Enter');
    await rule.getByRole('link', { name: 'Web/Slow' }).press('Enter');
    expect(await page.locator('article:focus h3').textContent()).toBe('Web/Slow');
  });

  test.each([1280, 390])(
    'breaks paths only at slashes, and needs no sideways scrolling at %i pixels',
    async (width) => {
      const page = await open(url, { viewport: { width, height: 4000 } });
      await page.getByRole('button', { name: 'Function' }).click();
      const { broken, seen } = await page.evaluate(
        (parts) => {
          const result = { broken: [] as string[], seen: 0 };
          const texts = document.createTreeWalker(document.querySelector('main')!, NodeFilter.SHOW_TEXT);
          for (let node = texts.nextNode(); node; node = texts.nextNode()) {
            for (const part of parts.filter((each) => node.textContent!.includes(each))) {
              const range = document.createRange();
              const start = node.textContent!.indexOf(part);
              range.setStart(node, start);
              range.setEnd(node, start + part.length);
              result.seen++;
              const lines = new Set([...range.getClientRects()].map(({ top }) => top));
              if (lines.size > 1) result.broken.push(part);
            }
          }
          return result;
        },
        [NIGHTLY, 'back-office-jobs/', ...ROUTE.slice(1).split('/')],
      );
      expect(broken).toEqual([]);
      expect(seen).toBeGreaterThan(10);
      const overflows = (each: Element) => each.scrollWidth > each.clientWidth;
      expect([
        await page.locator('html').evaluate(overflows),
        await page.locator('.frame').evaluate(overflows),
      ]).toEqual([false, false]);
    },
  );
});
