import { Validator } from '@seriousme/openapi-schema-validator';
import { Clock, defineRule, defineSite } from 'polysite';
import { Feel } from 'polysite/rules';
import { expect, test } from 'vitest';
import defaultSite from '../../../sites/default/index.js';
import { OPERATIONS } from '../../../src/modules/rule-store/api/routes.js';
import { flow, set } from '../../site/rule-sets/support.js';
import { ORDER } from '../../support/host.js';
import { published, startApi } from './api-support.js';
import { feeTable } from './support.js';

const east = defineSite({
  id: 'east',
  extends: defaultSite,
  services: [
    Clock.replace({ create: () => ({ now: () => new Date('2030-01-01T20:00:00Z') }) }),
    Feel.configure({ timeZone: 'Asia/Tokyo', functions: { twice: { parameters: ['n'], run: (n) => 2 * n } } }),
  ],
  rules: [defineRule({ code: 'HIDDEN', icon: 'lock', isPaletteVisible: false, evaluate: () => true })],
});
const app = await startApi({
  sites: [east],
  tenants: [
    { id: 'acme', site: 'default' },
    { id: 'kyoto', site: 'east' },
  ],
  options: { recording: { enabled: true } },
});
const [author, approver, kyoto, owner] = await Promise.all([
  app.caller(['RuleAuthor'], { tenants: ['acme'] }),
  app.caller(['RuleApprover'], { tenants: ['acme'] }),
  app.caller(['RuleViewer'], { tenants: ['kyoto'] }),
  app.caller(['RuleViewer'], { allTenants: true }),
]);
const fieldsOf = ({ body }) => body.details[1].debug.fieldViolations.map(({ field }) => field);

const flowGraph = {
  nodes: [
    { id: 'in', type: 'trigger', position: { x: 220.33333333333334, y: 0 }, data: { inputs: { amount: 'number' } } },
    {
      id: 'big',
      type: 'condition',
      feelExpression: 'amount > 10',
      data: { outputFacts: [{ path: 'tax', valueExpression: 'amount / 10' }] },
    },
    { id: 'out', type: 'end' },
  ],
  edges: [
    { source: 'in', target: 'big', edgeType: 'always' },
    { source: 'big', target: 'out', edgeType: 'on-true' },
  ],
  metadata: { version: 1, workflowName: 'wf.tax' },
};

test('a flow is saved as a designer sends it, and its export can be sent back', async () => {
  await published(author, approver, 'wf.tax', { workflowName: 'wf.tax', flowGraph, rules: ['AMOUNT_NOT_NEGATIVE'] });
  const exported = await author.get('/control-plane/rulesets/wf.tax/export');
  expect(exported).toMatchObject({ workflowName: 'wf.tax', kind: 'flow', version: 1, basedOn: 1 });
  expect(exported.flowGraph).toEqual(flowGraph);

  exported.flowGraph.nodes[1].feelExpression = 'amount > 99';
  expect(await author.post('/rulesets/wf.tax/validate', exported)).toMatchObject({ valid: true });
  expect(await author.post('/rulesets/wf.tax/dry-run', { ...exported, input: { amount: 50 } })).toMatchObject({
    passed: false,
  });
  expect(await author.post('/rulesets/wf.tax', exported)).toMatchObject({ version: 2, status: 'draft' });
  expect((await author.get('/rulesets/wf.tax/export?version=2')).flowGraph).toEqual(exported.flowGraph);
  expect(await author.outcome('POST', '/rulesets/wf.tax', exported)).toBe('409 RULE_VERSION_CONFLICT');
  expect(await author.outcome('POST', '/rulesets/wf.tax', { flowGraph })).toBe('409 RULE_VERSION_CONFLICT');

  const contract = await author.get('/flow-contracts/wf.tax');
  expect(contract).toMatchObject({ sourceType: 'flow', requestScope: [{ name: 'amount', type: 'number' }] });
  expect(contract.nodes.find(({ id }) => id === 'big').responseDelta).toMatchObject([{ name: 'tax' }]);
  expect(await author.outcome('GET', '/decision-tables/wf.tax/versions/1')).toBe('404 NOT_A_TABLE');
});

test('a list of rules is saved as a flow, and the catalog has the rules', async () => {
  expect(await author.post('/rulesets/LINE', { rules: ['AMOUNT_NOT_NEGATIVE'] })).toMatchObject({ kind: 'flow' });
  const { rules } = await kyoto.get('/rule-catalog');
  expect(rules).toMatchObject([
    { code: 'AMOUNT_NOT_NEGATIVE', displayName: 'Amount is not negative', category: 'Orders', isPaletteVisible: true },
    { code: 'HIDDEN', displayName: 'HIDDEN', icon: 'lock', isPaletteVisible: false, isOpen: true },
  ]);
  const { sourceType, sourceCode } = rules[0].contractRef;
  expect(await author.get(`/rule-contracts/${sourceType}/${sourceCode}`)).toMatchObject({
    requestScope: [{ name: 'amount' }],
  });
  expect(await author.outcome('GET', '/rule-contracts/rule/HIDDEN')).toBe('404 UNKNOWN_RULE');
  expect(await author.get('/rulesets/ORDER_ACCEPTANCE/export')).not.toHaveProperty('document');
});

test('no digit is lost in documents, examples, inputs, facts or traces', async () => {
  const long = '12345678901234567890.123456789';
  const text = `{"document": {"inputs": {"n": "number"}, "rules": [{"name": "r", "outputs": {"same": {"$feel": "n"}, "own": ${long}}}]},
    "examples": [{"name": "e", "input": {"n": ${long}}, "facts": {"same": ${long}}}]}`;
  await author.post('/rulesets/EXACT', text);
  const exact = { $number: long };
  expect((await author.get('/rulesets/EXACT/versions/1')).examples).toEqual([
    { name: 'e', input: { n: exact }, facts: { same: exact } },
  ]);
  expect((await author.post('/rulesets/EXACT/validate', { version: 1 })).examples).toEqual([
    { name: 'e', problems: [] },
  ]);
  expect(await author.post('/rulesets/EXACT/dry-run', `{"version": 1, "input": {"n": ${long}}}`)).toMatchObject({
    facts: { same: exact, own: exact },
    trace: [{ changes: { same: exact } }],
  });
});

test('a faulty document answers with its faults, and a doubtful table with findings', async () => {
  const document = feeTable('> || 1', '- || amuont');
  const { status, reason, body } = await author.send('POST', '/rulesets/ORDER_FEE', { document });
  expect([status, reason]).toEqual([400, 'BAD_DECISION']);
  expect(body.faults).toMatchObject([
    { row: 1, input: 1 },
    { row: 2, output: 1 },
  ]);
  expect(await author.post('/rulesets/ORDER_FEE/validate', { document })).toMatchObject({
    valid: false,
    faults: body.faults,
  });
  const { findings } = await author.post('/rulesets/ORDER_FEE/validate', { document: feeTable('> 5 || 1') });
  expect(findings).toMatchObject([
    { kind: 'result', output: 1 },
    { kind: 'gap', example: { amount: expect.any(Number) } },
  ]);
});

test('a request that could be misread is refused, with every wrong field', async () => {
  const document = feeTable('- || 1');
  const wrong = (...request) => author.send(...request).then(fieldsOf);
  expect(await wrong('POST', '/rulesets/a%20b?sit=default', { document: [], basedOn: -1 })).toEqual([
    'workflow',
    'query',
    'document',
    'basedOn',
  ]);
  expect(await wrong('POST', '/rulesets/X', { document, flowGraph })).toEqual(['document']);
  expect(await wrong('POST', '/rulesets/X', {})).toEqual(['document']);
  expect(await wrong('POST', '/rulesets/X', [])).toEqual(['body']);
  expect(await wrong('POST', '/rulesets/X/validate', { version: 1, examples: [] })).toEqual(['examples']);
  expect(await wrong('GET', '/rulesets/X/versions?limit=1e2&before=1&before=2')).toEqual(['before', 'limit']);
  expect(await wrong('GET', '/rulesets/X/versions/99999999999')).toEqual(['version']);
  expect(fieldsOf(await approver.send('POST', '/rulesets/X/versions/1/activate', { percent: 5 }))).toEqual(['body']);
  expect(await author.outcome('POST', '/rulesets/X', '{')).toBe('400 BAD_MESSAGE');
  const nested = (depth) => author.outcome('POST', '/feel/evaluate', `${'['.repeat(depth)}${']'.repeat(depth)}`);
  expect([await nested(300), await nested(50_000)]).toEqual(['400 BAD_TYPED_JSON', '400 BAD_MESSAGE']);
  expect(await author.outcome('POST', '/rulesets/X', '{}', { 'content-type': 'text/plain' })).toBe(
    '415 UNSUPPORTED_CONTENT_TYPE',
  );
  const page = { origin: 'https://elsewhere.example' };
  expect(await author.outcome('POST', '/rulesets/X/versions/1/submit', undefined, page)).toBe(
    '415 UNSUPPORTED_CONTENT_TYPE',
  );
});

test('a table goes out and comes back in each format, and its versions are compared', async () => {
  const examples = [{ name: 'small', input: { amount: 1 }, facts: { fee: 5 } }];
  await author.post('/rulesets/Gebühr', { document: feeTable('> 100 || 0.1', '- || 5'), examples });
  const at = '/decision-tables/Geb%C3%BChr';
  let basedOn = 1;
  for (const format of ['csv', 'tsv', 'xlsx', 'dmn', 'json']) {
    const { body, headers } = await author.send('GET', `${at}/export?format=${format}&version=1`);
    expect(headers.get('content-disposition')).toContain(`filename*=UTF-8''Geb%C3%BChr.${format}`);
    const type = { 'content-type': headers.get('content-type') };
    ({ version: basedOn } = await author.post(`${at}/import?format=${format}&basedOn=${basedOn}`, body, type));
    const { decisions } = await author.get(`${at}/versions/1/diff/${basedOn}`);
    expect(
      decisions.flatMap(({ inputs, outputs, rows }) => [...inputs, ...outputs, ...rows]),
      format,
    ).toEqual([]);
  }
  expect((await author.get(`${at}/versions/6`)).examples).toEqual(examples);
  expect((await author.get(`${at}/versions?before=6&limit=2`)).versions.map(({ version }) => version)).toEqual([5, 4]);

  await author.post('/rulesets/Gebühr', { basedOn, document: feeTable('> 100 || 0.2', '- || 5') });
  expect((await author.get(`${at}/versions/1/diff/7`)).decisions).toMatchObject([
    {
      change: 'changed',
      rows: [{ before: 1, after: 1, differences: [{ of: 'out:fee', before: '0.1', after: '0.2' }] }],
    },
  ]);
  const { body } = await author.send('POST', `${at}/parse?format=csv`, 'in:amount,out:fee\n>,1\n');
  expect(body.faults).toMatchObject([{ where: expect.stringContaining('A2') }]);
  expect(await author.outcome('POST', `${at}/import?format=xlsx&basedOn=7`, 'no zip')).toBe('400 BAD_DECISION');
});

test('a sheet with ordinary headings is imported once its outputs are named', async () => {
  const [at, sheet] = ['/decision-tables/PLAIN/import?format=csv', 'zone,price\nA,7\n'];
  expect((await author.send('POST', at, sheet)).body.faults).toMatchObject([{ headings: ['zone', 'price'] }]);
  await author.post(`${at}&outputs=price`, sheet);
  const { body } = await author.send('GET', '/decision-tables/PLAIN/export?format=csv&version=1');
  expect(String(body)).toContain('in:zone,out:price');
});

test('the check of a flow reports two branches that set one fact', async () => {
  const document = flow({ low: set({ fee: '1' }), high: set({ fee: '2' }) }, ['start>low', 'start>high']);
  expect((await author.post('/rulesets/FORK/validate', { document })).findings).toMatchObject([
    { kind: 'mistake', severity: 'error', node: 'high' },
  ]);
});

test('models are compared decision by decision', async () => {
  const model = (...pairs) => ({
    decisions: pairs.map(([name, expression, requires]) => ({ name, expression, requires })),
  });
  await author.post('/rulesets/M', { document: model(['a', '1'], ['M', 'a', ['a']]) });
  await author.post('/rulesets/M', { basedOn: 1, document: model(['b', '1'], ['M', 'b', ['b']]) });
  const { decisions } = await author.get('/decision-tables/M/versions/1/diff/2');
  expect(decisions.map(({ name, change }) => `${change} ${name}`)).toEqual(['added b', 'changed M', 'removed a']);
  expect(decisions[1].table).toContainEqual({ of: 'expression', before: 'a', after: 'b' });
});

test('replay shows what a draft would change, and the log what was done', async () => {
  for (const amount of ['10', '5000'])
    await app.orders('acme').createOrder({ order: { ...ORDER, amount, bookingNo: `B${amount}` } });
  await author.post('/rulesets/ORDER_FEE', { document: feeTable('> 1000 || 50', '- || 25') });
  expect(await approver.post('/rulesets/ORDER_FEE/replay', { version: 1 })).toMatchObject({
    replayed: 2,
    changes: [{ before: { facts: { fee: 25 } }, after: { facts: { fee: 50 } } }],
  });
  expect((await author.get('/decision-tables/ORDER_FEE/versions/current/diff/1')).decisions).toHaveLength(1);
  await author.post('/rulesets/ORDER_FEE/versions/1/submit');
  await approver.post('/rulesets/ORDER_FEE/versions/1/reject', { reason: 'too steep' });
  expect((await author.get('/rule-audit?code=ORDER_FEE&limit=2')).entries).toMatchObject([
    { action: 'rejected', reason: 'too steep' },
    { action: 'submitted' },
  ]);
});

test("FEEL has the site's functions, time zone and clock, and its limits", async () => {
  const expression = '[twice(n), today()]';
  const expected = { result: [42, { $date: '2030-01-02' }], type: 'List', warnings: [] };
  expect(await kyoto.post('/feel/evaluate', { expression, context: { n: 21 } })).toEqual(expected);
  expect(
    await owner.post('/feel/evaluate?site=east', { expression, context: { n: '21' }, inputs: { n: 'number' } }),
  ).toEqual(expected);
  expect(await author.post('/feel/evaluate', { expression: 'twice(1)' })).toMatchObject({
    result: null,
    type: 'Null',
    warnings: expect.arrayContaining([expect.objectContaining({ message: 'There is no "twice".' })]),
  });
  expect(await author.post('/feel/evaluate', { expression: '"a"' })).toMatchObject({ result: 'a', type: 'String' });
  expect(await author.post('/feel/evaluate', { expression: '1 / 3' })).toMatchObject({
    result: { $number: `0.${'3'.repeat(34)}` },
    type: 'Number',
  });
  expect((await author.post('/feel/evaluate', { expression: 'now()' })).type).toBe('DateAndTime');
  expect((await author.send('POST', '/feel/evaluate', { expression: '1 +' })).body.faults).toMatchObject([
    { line: 1, column: 4 },
  ]);
  expect(await author.outcome('POST', '/feel/evaluate', { expression: 'for i in 1..9999999 return i' })).toBe(
    '429 FEEL_LIMIT',
  );
  expect(fieldsOf(await author.send('POST', '/feel/evaluate', { expression: 'n', inputs: { n: 'colour' } }))).toEqual([
    'inputs.n',
  ]);
});

test('FEEL is completed from the context and the site, and its examples are right', async () => {
  const labels = async (body) => (await kyoto.post('/feel/autocomplete', body)).suggestions.map(({ label }) => label);
  expect(await labels({ expression: 'twi' })).toEqual(['twice']);
  expect(await labels({ expression: 'order.am + 1', cursor: 8, context: { order: { amount: 1, eta: null } } })).toEqual(
    ['amount'],
  );
  expect(await labels({ expression: '> li', cell: 'number', inputs: { limit: 'number' } })).toContain('limit');
  const { examples } = await author.get('/feel/examples');
  expect(examples.length).toBeGreaterThan(10);
  for (const { expression, context, result } of examples) {
    const got = await author.post('/feel/evaluate', { expression, context });
    expect([got.result, got.warnings], expression).toEqual([result, []]);
  }
});

test('the OpenAPI document is valid, and has every route with its parameters', async () => {
  const document = await author.get('/openapi.json');
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
  for (const [, id] of JSON.stringify(document).matchAll(/"\$ref":"#\/components\/schemas\/([^"]*)"/g))
    expect(document.components.schemas).toHaveProperty([id]);
  const described = Object.entries(document.paths).flatMap(([path, { servers: _, ...methods }]) =>
    Object.values(methods).map(({ operationId, parameters }) => {
      const inPath = parameters.filter((each) => each.in === 'path' && each.required).map(({ name }) => `{${name}}`);
      expect(inPath, path).toEqual(path.match(/{\w+}/g) ?? []);
      return operationId;
    }),
  );
  expect(described.sort()).toEqual([...new Set(OPERATIONS.map(({ id }) => id)), 'getOpenApi'].sort());
  expect(document.paths['/rule-audit'].get.parameters).toContainEqual(
    expect.objectContaining({ name: 'limit', required: false, schema: { type: 'integer', minimum: 1, maximum: 1000 } }),
  );
  expect(document.components.schemas.FeelRequest).toMatchObject({
    required: ['expression'],
    additionalProperties: false,
  });
  expect(document.components.schemas.DryRunRequest.required).toEqual(['input']);
});
