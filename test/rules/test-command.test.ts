import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratch } from '../support/host.js';

const decision = (name, source) =>
  `<decision id="${name}" name="${name}"><literalExpression><text>${source}</text></literalExpression></decision>`;
const MODEL = `<definitions xmlns="https://www.omg.org/spec/DMN/20191111/MODEL/" name="fees" namespace="urn:fees">
  ${decision('Fee', '{total: sum(box.days) / 3, due: from + duration("P1D"), note: null}')}${decision('Broken', '1 / 0')}</definitions>`;

const value = (type, text) => `<value xsi:type="xs:${type}">${text}</value>`;
const INPUTS = `<inputNode name="from">${value('date', '2026-01-31')}</inputNode>
  <inputNode name="box"><component name="days"><list><item>${value('decimal', 4)}</item><item>${value('integer', 6)}</item></list></component></inputNode>`;
const fee = (
  total,
) => `${INPUTS}<resultNode name="Fee"><expected><component name="note"><value xsi:nil="true"/></component>
  <component name="due">${value('date', '2026-02-01')}</component><component name="total">${value('decimal', total)}</component></expected></resultNode>`;
const failing = (name) =>
  `<resultNode name="${name}" errorResult="true"><expected><value xsi:nil="true"/></expected></resultNode>`;
const cases = (model, ...all) => `<testCases xmlns="http://www.omg.org/spec/DMN/20160719/testcase"
  xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><modelName>${model}</modelName>
  ${all.map((each, at) => `<testCase id="c${at + 1}">${each}</testCase>`).join('')}</testCases>`;

const folder = scratch({
  'good/deep/fees.dmn': MODEL,
  'good/deep/fees-test.xml': cases('fees.dmn', fee('3.33333333'), failing('Broken')),
  'good/pom.xml': '<project/>',
  'bad/fees.dmn': MODEL,
  'bad/a.xml': cases('fees.dmn', fee('3.34'), failing('Fee '.repeat(2)), fee('3.333333333')),
  'bad/b.xml': cases('absent.dmn', failing('Broken')),
  'bad/c.xml': cases('fees.dmn', fee('3,3')),
  'none/pom.xml': '<project/>',
});

function run(...args) {
  const command = [join(ROOT, 'bin/polysite.js'), 'rules', 'test', ...args];
  return spawnSync(process.execPath, command, { cwd: folder, encoding: 'utf8' });
}

test('it finds the test files in a folder, and passes them', () => {
  expect(run('good')).toMatchObject({ status: 0, stdout: '2 of 2 cases passed.\n' });
});

test('a wrong value, a misspelt decision, a missing model and a bad value each fail', () => {
  const { status, stdout } = run('bad', '--json');
  const { cases: total, passed, files } = JSON.parse(stdout);
  expect([status, total, passed]).toEqual([1, 4, 1]);
  expect(files[0].failures).toMatchObject([
    { id: 'c1', decision: 'Fee', expected: { total: 3.34 }, got: { due: { $date: '2026-02-01' } } },
    { id: 'c2', error: expect.stringContaining('There is no decision') },
  ]);
  expect([files[1].error, files[2].error]).toEqual([
    expect.stringContaining('absent.dmn'),
    expect.stringContaining('"3,3"'),
  ]);
});

test('a folder with no test case fails', () => {
  expect(run('none')).toMatchObject({ status: 1, stdout: 'No test case was found.\n' });
});
