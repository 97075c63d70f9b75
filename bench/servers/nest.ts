// NestJS as its guide has it for tenants: a request-scoped provider. Its decorators are applied as the functions that they are.
import 'reflect-metadata';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { type Metadata, status } from '@grpc/grpc-js';
import { Controller, Inject, Injectable, Module, Scope } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { CONTEXT, GrpcMethod, type RequestContext, RpcException, Transport } from '@nestjs/microservices';
import type { GetOrderRequest, GetOrderResponse, Order } from '../../sites/default/gen/terminal/v1/order.js';
import { db, findOrder } from './by-hand.js';
import { announce } from './orders.js';

class OrderRepository {
  readonly #tenant: string;

  constructor(request: RequestContext) {
    this.#tenant = String((request.context as Metadata).get('x-tenant-id')[0]);
  }

  find(id: string): Promise<Order | undefined> {
    return findOrder(db, 'unguarded', this.#tenant, id);
  }
}
Inject(CONTEXT)(OrderRepository, undefined, 0);
Injectable({ scope: Scope.REQUEST })(OrderRepository);

class OrderController {
  constructor(private readonly orders: OrderRepository) {}

  async getOrder({ id }: GetOrderRequest): Promise<GetOrderResponse> {
    const order = await this.orders.find(id);
    if (!order) throw new RpcException({ code: status.NOT_FOUND });
    // Its encoder would write out default values, which the other contenders leave off the wire.
    return {
      order: { ...order, hazardous: order.hazardous || undefined, legacyRef: order.legacyRef || undefined } as Order,
    };
  }
}
Inject(OrderRepository)(OrderController, undefined, 0);
GrpcMethod('OrderService', 'GetOrder')(
  OrderController.prototype,
  'getOrder',
  Object.getOwnPropertyDescriptor(OrderController.prototype, 'getOrder') as PropertyDescriptor,
);
Controller()(OrderController);

class AppModule {}
Module({ controllers: [OrderController], providers: [OrderRepository] })(AppModule);

// Nest does not tell which port it was given.
const probe = createServer().listen(0, '127.0.0.1');
await once(probe, 'listening');
const { port } = probe.address() as AddressInfo;
await once(probe.close(), 'close');

const protos = fileURLToPath(new URL('../../proto', import.meta.url));
const app = await NestFactory.createMicroservice(AppModule, {
  logger: ['error'],
  transport: Transport.GRPC,
  options: {
    url: `127.0.0.1:${port}`,
    package: 'terminal.v1',
    protoPath: 'terminal/v1/order.proto',
    loader: { includeDirs: [protos] },
    channelOptions: { 'grpc.enable_channelz': 0 },
  },
});
await app.listen();
announce(port);
