import {
  audit,
  boolean,
  date,
  decimal,
  defineEntity,
  defineFlag,
  defineRuleSet,
  defineSite,
  loadRpc,
  mapTable,
  text,
  yesNo,
} from 'polysite';
import { requireFeature } from 'polysite/license';

const Parcel = defineEntity({
  name: 'Parcel',
  properties: {
    code: text({ length: 20 }),
    weight: decimal({ precision: 18, scale: 4 }),
    due: date(),
    express: boolean(),
    note: text({ nullable: true }),
  },
  key: ['code'],
});

const ParcelService = loadRpc<{ send(request: { code: string; weight: string }): { fee: string; express: boolean } }>(
  'post.v1.ParcelService',
  { file: 'parcel.proto', roots: [new URL('.', import.meta.url)] },
);

const Express = defineFlag('express', { default: false });

const Fee = defineRuleSet<{ weight: string }, { fee: unknown }>(
  'FEE',
  { rules: [{ name: 'flat', outputs: { fee: 1 } }] },
  { inputs: { weight: 'number' } },
);

export default defineSite({
  id: 'default',
  tables: [Parcel, mapTable(Parcel, { columns: { express: { name: 'EXPRESS_YN', codec: yesNo } } })],
  migrations: new URL('migrations', import.meta.url),
  flags: [Express],
  rules: [Fee],
  behaviors: [audit(), requireFeature('parcels')],
  rpc: [
    ParcelService.provide({
      needs: { parcels: Parcel, express: Express, fee: Fee },
      handlers: {
        async send({ code, weight }, { parcels, express, fee }) {
          const { facts } = await fee.run({ weight });
          await parcels.insert({ code, weight, express, due: '2024-02-29', note: express ? 'Größe "XL"\n箱' : null });
          return { fee: String(facts.fee), express };
        },
      },
    }),
  ],
});
