import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import type { Report } from '../../../lib/core/formats/report';
import { chromiumPath } from '../../support/chromium';
import { cli, scratchDirectory } from '../../support/command';

const executablePath = chromiumPath();
const scratch = scratchDirectory();

/** Runs the `report` command, and returns the address of the page. */
export function pageOf(name: string, location: string) {
  const file = join(scratch, `${name}.html`);
  expect(cli('report', location, '--out', file).status).toBe(0);
  return pathToFileURL(file).href;
}

export function pageOfReport(name: string, report: Report) {
  const file = join(scratch, `${name}.json`);
  writeFileSync(file, JSON.stringify(report));
  return pageOf(name, file);
}

export const cardOf = (page: Page, path: string) =>
  page.locator('article', { has: page.getByRole('heading', { name: path, exact: true }) });

/** The names in the table's rows. */
export const namesOf = (page: Page) => page.locator('.overview .row').getByRole('rowheader').allTextContents();

/** Waits until the page has no background update left. */
export const settle = (page: Page) => page.waitForSelector('body[aria-busy=false]', { timeout: 100_000 });

type OpenPage = (url: string, options?: BrowserContextOptions) => Promise<Page>;

/** A suite with an offline Chromium. A test fails if its page throws, or fetches anything. */
export function describeInBrowser(name: string, defineTests: (open: OpenPage) => void) {
  (executablePath ? describe : describe.skip)(name, () => {
    let browser: Browser;
    let problems: string[] = [];

    beforeAll(async () => {
      const args = [
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-sync',
        '--disable-quic',
      ];
      browser = await chromium.launch({ executablePath, args });
    });
    afterAll(() => browser.close());
    afterEach(async () => {
      await Promise.all(browser.contexts().map((context) => context.close()));
      expect(problems).toEqual([]);
    });

    defineTests(async (url, options = {}) => {
      const page = await browser.newPage({ offline: true, ...options });
      problems = [];
      page.on('pageerror', (error) => problems.push(error.message));
      page.on(
        'request',
        (request) => request.url().split('#')[0] !== url.split('#')[0] && problems.push(`fetched ${request.url()}`),
      );
      await page.goto(url);
      await settle(page);
      return page;
    });
  });
}
