import { defineEvent, defineJob, defineSite } from 'polysite';
import { broker, jetStream } from './jet-stream.js';

export const MeterRead = defineEvent<{ meter: string; wattHours: bigint }>('meter.read', { key: ({ meter }) => meter });

const readMeters = defineJob('readMeters', { schedule: { cron: '*/10 * * * * *' } }).provide({
  needs: { read: MeterRead },
  run: ({ time }, { read }) => read.publish({ meter: 'M1', wattHours: BigInt(time.getTime()) }),
});

export default defineSite({ id: 'default', services: [broker], events: [MeterRead, jetStream], jobs: [readMeters] });
