import { join } from 'node:path';
import { Downstream } from '../../../lib';
import { newStack, plainFunction, requests, vpcLambda } from '../../support/app';
import { assemblyOf } from '../../support/checking';
import { cli, ROOT } from '../../support/command';

let assembly: string;
beforeAll(() => {
  const stack = newStack();
  vpcLambda(stack, {
    load: requests(200, 0.15),
    downstreams: [Downstream.service('ledger\u001b[2J', { maxConnections: 300 })],
  });
  plainFunction(stack);
  assembly = assemblyOf(stack);
});

test('with no need it exits 0, and lists what it did not check', () => {
  expect(cli('plan', assembly, '--scale', '2')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(
      /^Nothing that was checked must change for 2 times.*Not checked:\n {2}Stack\/Plain: It has no/s,
    ),
  });
});

test('with needs it exits 1, and prints one table in which names stay text', () => {
  const { status, stdout } = cli('plan', assembly, '--scale', '40');
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /1\. +10 × +ledger\\u001b\[2J +maxConnections +300 .*\n2\. .* concurrency +1,000 .*aws service-quotas/s,
  );
  expect(stdout).not.toContain('\u001b');
});

test('--json has the needs and what was not checked', () => {
  expect(JSON.parse(cli('plan', assembly, '--scale', '15', '--json').stdout)).toEqual({
    needs: [
      {
        path: expect.any(String),
        what: 'maxConnections',
        have: 300,
        need: expect.any(Number),
        reachedAt: 10,
        how: expect.any(String),
      },
    ],
    notChecked: expect.arrayContaining([{ what: 'Stack/Plain', why: expect.any(String) }]),
  });
});

test('the report of the first release can be planned for', () => {
  expect(cli('plan', join(ROOT, 'test/fixtures/report-v1.json'), '--scale', '100')).toMatchObject({
    status: 1,
    stderr: '',
  });
});

test.each([
  [['--scale', '0'], /multiple from 0.01/],
  [['--scale', '10', '--rate', '5/s'], /--rate describes one function/],
  [['--scale', '10', '--no-reserve'], /--no-reserve describes one function/],
  [[], /only with --scale/],
])('%j is bad input', (flags, message) => {
  expect(cli('plan', assembly, ...flags)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
