// The services that a team would write by hand. None authenticates.
import { type handleUnaryCall, Server, ServerCredentials, status } from '@grpc/grpc-js';
import knex, { type Knex } from 'knex';
import pg from 'pg';
import { GetOrderRequest, GetOrderResponse } from '../../sites/default/gen/terminal/v1/order.js';
import { announce, CONSTANT_REPLY, POOL_SIZE } from './orders.js';

type GetOrder = handleUnaryCall<GetOrderRequest, GetOrderResponse>;

const COLUMNS = [
  'ID',
  'BOOKING_NO',
  'CONTAINER_NO',
  'AMOUNT',
  'FEE',
  'ETA',
  'HAZARDOUS',
  'STATUS',
  'LEGACY_REF',
  'VERSION',
];

pg.types.setTypeParser(pg.types.builtins.DATE, String);
const db = knex({ client: 'pg', connection: process.env.DATABASE_URL, pool: { min: 0, max: POOL_SIZE } });

async function findOrder(
  from: Knex,
  schema: string,
  tenant: string,
  id: string,
): Promise<GetOrderResponse | undefined> {
  const row = await from.withSchema(schema).from('ORDERS').where({ TENANT_ID: tenant, ID: id }).first(COLUMNS);
  return (
    row && {
      order: {
        id: row.ID,
        bookingNo: row.BOOKING_NO,
        containerNo: row.CONTAINER_NO,
        amount: row.AMOUNT,
        fee: row.FEE,
        eta: row.ETA ?? '',
        hazardous: row.HAZARDOUS,
        status: row.STATUS,
        version: row.VERSION,
        legacyRef: row.LEGACY_REF ?? '',
        extras: {},
        lines: [],
      },
    }
  );
}

function reading(find: (tenant: string, id: string) => Promise<GetOrderResponse | undefined>): GetOrder {
  return ({ metadata, request }, respond) => {
    find(String(metadata.get('x-tenant-id')[0]), request.id).then(
      (reply) => respond(reply ? null : { code: status.NOT_FOUND }, reply),
      respond,
    );
  };
}

const PEERS: Record<string, GetOrder> = {
  grpcjs: (_, respond) => respond(null, CONSTANT_REPLY),
  // A copy of the table, with the same rows and indexes and no policy.
  knex: reading((tenant, id) => findOrder(db, 'unguarded', tenant, id)),
  'knex-rls': reading((tenant, id) =>
    db.transaction(async (transaction) => {
      await transaction.raw("select set_config('polysite.tenant', ?, true)", [tenant]);
      return findOrder(transaction, 'site_bench', tenant, id);
    }),
  ),
};

// Polysite turns channelz off, so the peers do too.
const server = new Server({ 'grpc.enable_channelz': 0 });
server.register(
  '/terminal.v1.OrderService/GetOrder',
  PEERS[process.argv[2] as string] as GetOrder,
  (reply: GetOrderResponse) => Buffer.from(GetOrderResponse.encode(reply).finish()),
  (bytes) => GetOrderRequest.decode(bytes),
  'unary',
);
server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (error, port) => {
  if (error) throw error;
  announce(port);
});
