import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { flow, set } from '../site/rule-sets/support.js';
import { ROOT, scratch } from '../support/host.js';

const SHEET = 'Hit policy: Unique\nin:tier,in:amount,out:discount\nGold,>= 1000,amount * 0.15\nSilver,-,5\n';
const FORK = ['start>low', 'start>high'];
const folder = scratch({
  'discount.csv': SHEET,
  'quote.json': /```json\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/reference/flows.md'), 'utf8'))[1],
  'proposal.csv': `${SHEET.replace('0.15', '0.2')}Gold,< 1000,0\nelse,-,0\n`,
  'plain.csv': 'zone,kilos,price\nA,<= 5,4.5\nA,> 5,7\n',
  'low-high.json': JSON.stringify(flow({ low: set({ fee: '1' }), high: set({ fee: '2' }) }, FORK)),
  'high-low.json': JSON.stringify(flow({ high: set({ fee: '2' }), low: set({ fee: '1' }) }, FORK)),
  'broken.csv': SHEET.replace('>= 1000', '[1..'),
});

/** In a folder with no config. */
function rules(args, input = '') {
  const { status, stdout, stderr } = spawnSync(process.execPath, [join(ROOT, 'bin/polysite.js'), 'rules', ...args], {
    cwd: folder,
    input,
    encoding: 'utf8',
  });
  return { status, lines: stdout.split('\n').slice(0, -1), stderr };
}

test('run answers each line with one line, also after a trip through the other formats', () => {
  for (const [from, to] of [
    ['discount.csv', 'a.dmn'],
    ['a.dmn', 'b.xlsx'],
    ['b.xlsx', 'c.json'],
  ])
    expect(rules(['convert', from, to]).status).toBe(0);
  const lines = [
    '{"tier": "Gold", "amount": 12345678901234567890.1}',
    '{"tier": "Gold", "amount": "1999.99"}',
    '{"tier": "None", "amount": 1}',
    '',
    '[]',
    '{"tier": "Gold", "amount": true}',
  ];
  const { status, lines: answers } = rules(['run', 'c.json', '--jsonl'], `${lines.join('\r\n')}\r\n`);
  expect([status, ...answers.map((line) => JSON.parse(line))]).toEqual([
    0,
    { value: { $number: '1851851835185185183.515' } },
    { value: 299.9985 },
    { value: null },
    { error: expect.stringContaining('not JSON') },
    { error: 'The line must be a JSON object.' },
    { error: 'In "discount", the input amount is not a number.' },
  ]);
});

test('run says why on request', () => {
  expect(rules(['run', 'discount.csv', '--input', '{"tier": "Silver", "amount": 1}', '--explain']).lines).toEqual([
    '5',
    'discount, row 1: tier is "Silver", which fails "Gold".',
    'discount, row 2: It fired.',
  ]);
});

test('check fails with examples, and passes once the gaps are closed', () => {
  const { status, lines } = rules(['check', 'discount.csv', '--json']);
  expect([status, JSON.parse(lines[0]).findings.map(({ example }) => example)]).toEqual([
    1,
    [
      { tier: 'other', amount: 999 },
      { tier: 'Gold', amount: 999 },
    ],
  ]);
  expect(rules(['check', 'proposal.csv'])).toMatchObject({ status: 0, lines: ['No errors.'] });
});

test('diff lists rows and cells', () => {
  expect(rules(['diff', 'discount.csv', 'proposal.csv']).lines).toEqual([
    '~ name: discount → proposal',
    '~ row 1: out:discount: amount * 0.15 → amount * 0.2',
    '+ row 3: "Gold" | < 1000 ⇒ 0',
    '+ row 4: else | - ⇒ 0',
  ]);
});

test.each([
  [['check', 'broken.csv'], 1, /^broken\.csv: .*B3/],
  [['check', 'absent.csv'], 1, /there is no such file/],
  [['convert', 'discount.csv', 'out.pdf'], 1, /must end in one of/],
  [['run', 'discount.csv'], 2, /--input or --jsonl/],
])('%j exits with %i and its cause', (args, status, cause) => {
  const result = rules(args);
  expect(result).toMatchObject({ status, lines: [], stderr: expect.stringMatching(cause) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test("the manual's flow runs with the table beside it, and a refusal is an error", () => {
  const run = (input, ...more) => rules(['run', 'quote.json', '--input', JSON.stringify(input), ...more]);
  const { status, lines } = run({ amount: '2000', tier: 'Gold' }, '--explain');
  expect([status, lines[0], lines[4], lines[5]]).toEqual([
    0,
    '{"discount":300,"due":1700}',
    '  table discount: passed. Row 1. {"discount":300}',
    'node none: skipped. No edge to it is live.',
  ]);
  expect(run({ amount: 2000, tier: 'Tin' })).toEqual({
    status: 1,
    lines: [],
    stderr: 'Refused: No row of discount matches.\n',
  });
  expect(rules(['check', 'quote.json'])).toMatchObject({ status: 0, lines: ['No errors.'] });
});

test('--outputs names the results of a sheet with ordinary headings', () => {
  const run = ['run', 'plain.csv', '--input', '{"zone": "A", "kilos": 6}'];
  expect(rules(run).stderr).toContain('as in --outputs price');
  expect(rules([...run, '--outputs', 'price']).lines).toEqual(['7']);
});

test('branches that set one fact fail the check, and their order shows in a diff', () => {
  const { status, lines } = rules(['check', 'low-high.json']);
  expect([status, lines[0]]).toEqual([1, expect.stringContaining('node "high": It conflicts with "low"')]);
  expect(rules(['diff', 'low-high.json', 'high-low.json']).lines).toEqual([
    '~ order in which branches run: low, high → high, low',
  ]);
});
