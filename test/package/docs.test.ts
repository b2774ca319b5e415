import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ALARM_NAMES } from '../../lib/cdk/monitoring/alarms/alarm-spec';

const ROOT = join(__dirname, '../..');
const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  'examples/python/README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

const captured = (page: string, pattern: RegExp) =>
  [...readFileSync(join(ROOT, page), 'utf8').matchAll(pattern)].map(([, text]) => text);

const anchorsOf = (page: string) =>
  captured(page, /^#+ (.*)$/gm).map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('docs/alarms.md has a section for every alarm, and for no other', () => {
  expect(captured('docs/alarms.md', /^### `(\w+)`$/gm)).toEqual(ALARM_NAMES);
});

test.each(PAGES)('every link in %s leads to a file and a heading', (page) => {
  const broken = captured(page, /\]\((?!https:)(.*?)\)/g).filter((link) => {
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});
