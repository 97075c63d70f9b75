import { defineEvent, defineSink, defineSite } from 'polysite';
import { expect, test } from 'vitest';
import { startOutbox } from './support.js';

const Moved = defineEvent('box.moved', { key: (data) => data?.box });
const Weighed = defineEvent('box.weighed');
const Broker = defineSink('broker');

async function startSink(options = {}) {
  const seen = [];
  const sink = Broker.provide((event) => void seen.push(event));
  return { seen, app: await startOutbox({ lists: { events: [Moved, Weighed, sink] }, ...options }) };
}

test('a sink is given a CloudEvent, with the tenant and the correlation id of its cause', async () => {
  const time = '2027-03-01T10:00:00.000Z';
  const { app, seen } = await startSink({ clock: { now: () => new Date(time) } });
  const [id, correlationid] = await app.as('acme', [Moved], async (moved, call) => [
    await moved.publish({ box: 'A' }),
    call.correlationId,
  ]);
  await app.run();
  const about = { specversion: '1.0', source: '/tenants/acme', time, datacontenttype: 'application/json' };
  expect(seen).toStrictEqual([
    { ...about, id, type: 'box.moved', partitionkey: 'A', correlationid, data: { box: 'A' } },
  ]);
});

test('each exact value has one JSON form', async () => {
  const { app, seen } = await startSink();
  const twice = { n: 1 };
  const forms = [
    [2n ** 70n, '"1180591620717411303424"'],
    [[new Date(5), new Date(Number.NaN)], '["1970-01-01T00:00:00.005Z","Invalid Date"]'],
    [[Buffer.from('hi'), new Uint8Array([0, 255, 1]).subarray(1), new ArrayBuffer(1)], '["aGk=","/wE=","AA=="]'],
    [new Map([[1n, new Set(['a'])]]), '[["1",["a"]]]'],
    [[Number.NaN, 1 / 0, -1 / 0, -0, 0.1], '["NaN","Infinity","-Infinity",0,0.1]'],
    [{ gone: undefined, list: [undefined], none: null }, '{"list":[null],"none":null}'],
    [[/a+/i, new RangeError('far')], '["/a+/i",{"name":"RangeError","message":"far"}]'],
    [[twice, twice], '[{"n":1},{"n":1}]'],
    [JSON.parse('{"__proto__":1}'), '{"__proto__":1}'],
    [undefined, 'null'],
  ];
  for (const [data] of forms) {
    await app.as('acme', [Weighed], (weighed) => weighed.publish(data));
    await app.run();
  }
  expect(seen.map(({ data }) => JSON.stringify(data))).toEqual(forms.map(([, json]) => json));
});

test('data that contains itself fails, and is not sent in part', async () => {
  const { app, seen } = await startSink({ outbox: { attempts: 1 } });
  const ring = [];
  ring.push(ring);
  await app.as('acme', [Weighed], (weighed) => weighed.publish(ring));
  await app.run();
  expect(seen).toEqual([]);
  expect(app.logs.at(-1)).toMatchObject({ handler: 'sink:broker', error: expect.stringContaining('contains itself') });
});

test('a sink can take only some events, and a site replaces, wraps or removes it', async () => {
  const seen = [];
  const say = (word) => (event, _, call) => void seen.push(`${call.site} ${word} ${event.type} ${event.data}`);
  const Some = defineSink('some', { events: [Weighed] });
  const own = {
    replaces: Some.replace(say('other')),
    wraps: Some.wrap((event, next) => next({ ...event, data: event.source })),
    removes: Some.remove(),
  };
  const app = await startOutbox({
    lists: { events: [Moved, Weighed, Some.provide(say('first'))] },
    sites: Object.entries(own).map(([id, entry]) => defineSite({ id, events: [entry] })),
    tenants: Object.keys(own).map((id) => ({ id, site: id })),
  });
  for (const tenant of Object.keys(own))
    await app.as(tenant, [Moved, Weighed], (moved, weighed) => moved.publish(1).then(() => weighed.publish(2)));
  await app.run();
  expect(seen.sort()).toEqual(['replaces other box.weighed 2', 'wraps first box.weighed /tenants/wraps']);
});
