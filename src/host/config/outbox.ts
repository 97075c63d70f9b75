import { number, seconds, section } from '../../core/config-fields.js';
import { webhooksList } from './webhooks.js';

export const outboxSection = section({
  concurrency: number(1, 10_000).default(64),
  concurrencyPerTenant: number(1, 10_000).default(16),
  jobConcurrency: number(1, 10_000).default(3),
  attempts: number(1, 1000).default(20),
  leaseSeconds: seconds(0.3).default(30),
  keepHours: number(0.001, 87_600, { whole: false }).default(24),
  sweepSeconds: seconds(1).default(600),
  webhooks: webhooksList,
}).prefault({});
