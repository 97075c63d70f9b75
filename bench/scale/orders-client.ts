import { Client, credentials, Metadata } from '@grpc/grpc-js';
import {
  ExportOrdersResponse,
  GetOrderRequest,
  GetOrderResponse,
  type Order,
} from '../../sites/default/gen/terminal/v1/order.js';
import { bookingNo, orderId } from './catalog.js';

export interface OrdersClient {
  /** Throws unless the reply is that tenant's order. */
  read(tenant: string, n: number): Promise<GetOrderResponse>;
  export(tenant: string): AsyncIterable<ExportOrdersResponse>;
  close(): void;
}

export const SERVICE = '/terminal.v1.OrderService';

export function requireOrder(order: Order | undefined, tenant: string, n: number): void {
  if (order?.id !== orderId(n) || order.bookingNo !== bookingNo(tenant, n))
    throw new Error(`Order ${n} of ${tenant} came as ${JSON.stringify(order)}.`);
}

export function connect(address: string, key: string): OrdersClient {
  const client = new Client(address, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  const as = (tenant: string): Metadata => Metadata.fromHttp2Headers({ 'x-tenant-id': tenant, 'x-api-key': key });
  const bytes = (message: Uint8Array): Buffer => Buffer.from(message);
  return {
    async read(tenant, n) {
      const request = GetOrderRequest.encode({ id: orderId(n) }).finish();
      const reply = await new Promise<GetOrderResponse | undefined>((resolve, reject) => {
        client.makeUnaryRequest(
          `${SERVICE}/GetOrder`,
          bytes,
          GetOrderResponse.decode,
          request,
          as(tenant),
          (error, value) => (error ? reject(error) : resolve(value)),
        );
      });
      requireOrder(reply?.order, tenant, n);
      return reply as GetOrderResponse;
    },
    export: (tenant) =>
      client.makeServerStreamRequest(
        `${SERVICE}/ExportOrders`,
        bytes,
        ExportOrdersResponse.decode,
        new Uint8Array(),
        as(tenant),
      ),
    close: () => client.close(),
  };
}
