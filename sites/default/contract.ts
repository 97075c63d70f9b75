import { defineRpc } from 'polysite';
import { OrderServiceDefinition } from './gen/terminal/v1/order.js';

export const OrderService = defineRpc(OrderServiceDefinition, {
  descriptors: new URL('./gen/descriptors.binpb', import.meta.url),
});
