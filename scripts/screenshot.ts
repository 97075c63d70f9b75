// Retakes the README's picture of Rule Studio, from the reference app on data of its own.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { launchChromium } from './chromium.js';
import { keyFileOf, withDemoHost } from './demo-tenants.js';

const fact = (path: string, valueExpression: string): object => ({ outputFacts: [{ path, valueExpression }] });
const edge = (source: string, target: string, edgeType = 'always'): object => ({ source, target, edgeType });

const RATES = {
  hitPolicy: 'first',
  inputs: [{ name: 'tier', type: 'string' }],
  outputs: [{ name: 'rate', type: 'number' }],
  rows: [
    { in: ['"Gold"'], out: ['0.15'] },
    { in: ['-'], out: ['0.05'] },
  ],
};
const QUOTE = {
  nodes: [
    { id: 'start', type: 'trigger', label: 'Quote asked for', data: { inputs: { amount: 'number', tier: 'string' } } },
    { id: 'large', type: 'condition', label: 'Large order?', feelExpression: 'amount > 1000' },
    { id: 'rate', type: 'decision-table', label: 'Rate by tier', data: { decisionTableId: 'TIER_RATE' } },
    { id: 'none', type: 'action', label: 'No discount', data: fact('rate', '0') },
    { id: 'done', type: 'end', label: 'Price', data: fact('due', 'amount * (1 - rate)') },
  ],
  edges: [
    edge('start', 'large'),
    edge('large', 'rate', 'on-true'),
    edge('large', 'none', 'on-false'),
    edge('rate', 'done', 'on-true'),
    edge('none', 'done', 'on-true'),
  ],
};
const EXAMPLES = [
  { name: 'Gold, large order', input: { amount: 2400, tier: 'Gold' }, facts: { due: 2040 } },
  { name: 'Small order', input: { amount: 80, tier: 'Gold' }, facts: { due: 80 } },
];

const data = mkdtempSync(join(tmpdir(), 'polysite-screenshot-'));
Object.assign(process.env, { POLYSITE_DATA_DIR: data, POLYSITE_GRPC_PORT: '0', POLYSITE_HTTP_PORT: '0' });

await withDemoHost({}, async (host) => {
  await host.listen();
  const [origin, keyOf] = [
    `http://${host.httpAddress}`,
    (name: string) => readFileSync(keyFileOf(host, `rule-${name}`), 'utf8'),
  ];
  const post = async (who: string, path: string, body = {}): Promise<void> => {
    const headers = { 'x-api-key': keyOf(who), 'x-tenant-id': 'acme', 'content-type': 'application/json' };
    const answer = await fetch(`${origin}/api/v1/rulesets/${path}`, {
      method: 'POST',
      headers,
      body: JSON.stringify(body),
    });
    if (!answer.ok) throw new Error(await answer.text());
  };
  for (const [code, draft] of Object.entries({
    TIER_RATE: { document: RATES },
    QUOTE: { document: QUOTE, examples: EXAMPLES },
  })) {
    await post('author', code, draft);
    for (const step of ['submit', 'approve', 'activate'])
      await post(step === 'submit' ? 'author' : 'approver', `${code}/versions/1/${step}`);
  }
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 1600, height: 940 } });
    await page.addInitScript(`sessionStorage.setItem('polysite.studio.secret', ${JSON.stringify(keyOf('author'))})`);
    await page.goto(`${origin}/studio/sets/QUOTE?tenant=acme`);
    await page.getByText('No problems').waitFor();
    await page.getByRole('button', { name: 'Try it' }).click();
    await page.getByRole('button', { name: 'Gold, large order', exact: true }).click();
    await page.getByRole('region', { name: 'Result' }).getByText('Passed', { exact: true }).waitFor();
    await page.getByText('Large order?').first().click();
    await page.screenshot({ path: 'docs/images/studio.png', animations: 'disabled' });
  } finally {
    await browser.close();
  }
  await host.stop();
});
rmSync(data, { recursive: true, force: true });
