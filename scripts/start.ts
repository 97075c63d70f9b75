import { relative } from 'node:path';
import { DEMO_TENANTS, keyFileOf, withDemoHost } from './demo-tenants.js';

await withDemoHost({}, async (host) => {
  const address = await host.listen({ handleSignals: true });
  const absolute = keyFileOf(host, 'acme');
  const keyFile = relative('.', absolute).startsWith('..') ? absolute : relative('.', absolute);
  console.log(`Polysite is ready on ${address}. Try this in another terminal, in this folder:

npx buf curl --protocol grpc --http2-prior-knowledge \\
  -H "x-api-key: $(cat '${keyFile.replaceAll("'", "'\\''")}')" \\
  -d '{"order": {"bookingNo": "BK${Date.now() % 1_000_000}", "containerNo": "MSKU1234565", "amount": "100.25"}}' \\
  http://${address}/terminal.v1.OrderService/CreateOrder

That folder has a key for each tenant: ${DEMO_TENANTS.map(({ id }) => id).join(', ')}.`);
});
