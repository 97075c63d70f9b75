import { readFileSync } from 'node:fs';
import { Client, credentials, Metadata } from '@grpc/grpc-js';
import type { SqlEvent } from 'polysite';
import { CreateOrderRequest, CreateOrderResponse } from '../sites/default/gen/terminal/v1/order.js';
import { DEMO_TENANTS, keyFileOf, withDemoHost } from './demo-tenants.js';

const order = {
  bookingNo: `DEMO${Date.now()}`,
  containerNo: 'MSKU1234565',
  amount: '100.25',
  eta: '2026-03-01',
  hazardous: true,
};
const statements: SqlEvent[] = [];

function createOrder(client: Client, key: string): Promise<CreateOrderResponse | undefined> {
  const metadata = new Metadata();
  metadata.set('x-api-key', key);
  return new Promise((resolve, reject) => {
    client.makeUnaryRequest(
      '/terminal.v1.OrderService/CreateOrder',
      (request: CreateOrderRequest) => Buffer.from(CreateOrderRequest.encode(request).finish()),
      (bytes) => CreateOrderResponse.decode(bytes),
      CreateOrderRequest.fromPartial({ order }),
      metadata,
      (error, reply) => (error ? reject(error) : resolve(reply)),
    );
  });
}

await withDemoHost({ onSql: (event) => statements.push(event), logTo: { write: () => undefined } }, async (host) => {
  const client = new Client(await host.listen({ port: 0 }), credentials.createInsecure());
  console.log(`Every tenant gets the same CreateOrder:\n${JSON.stringify({ order })}`);
  for (const { id, site, placement } of DEMO_TENANTS) {
    const reply = await createOrder(client, readFileSync(keyFileOf(host, id), 'utf8'));
    console.log(`\n${id} (site ${site}, placement ${placement})`);
    for (const { sql, parameters } of statements.splice(0)) {
      console.log(
        `  sql     ${sql.replace(/ (values|returning) /g, '\n          $1 ')}\n  bound   ${JSON.stringify(parameters)}`,
      );
    }
    console.log(`  answer  ${JSON.stringify(reply?.order)}`);
  }
  client.close();
  await host.stop();
});
