export { type AuditOptions, audit } from './audit/audit.js';
export type { AuditEntry, AuditValues } from './audit/entry.js';
export { type AuditSearch, AuditTrail } from './audit/trail.js';
export { type CacheOptions, cache } from './cache/cache.js';
export { observability } from './observability/observability.js';
export { quota } from './quota/quota.js';
