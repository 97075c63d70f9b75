export type { ApiKey, ApiKeys, NewApiKey } from './calls/auth/api-keys.js';
export type { PrincipalInit } from './calls/auth/credential.js';
export { type AuditOptions, audit } from './calls/behaviors/audit/audit.js';
export type { AuditEntry, AuditValues } from './calls/behaviors/audit/entry.js';
export { type AuditSearch, AuditTrail } from './calls/behaviors/audit/trail.js';
export { type CacheOptions, cache } from './calls/behaviors/cache/cache.js';
export { observability } from './calls/behaviors/observability/observability.js';
export { quota } from './calls/behaviors/quota/quota.js';
export { defineCommand, defineQuery, type Message, type MessageOptions } from './calls/commands/message.js';
export type { Delivery } from './calls/outbox/consumer.js';
export { type DomainEvent, defineEvent, type EventHandler } from './calls/outbox/define-event.js';
export { defineJob, type Job } from './calls/outbox/define-job.js';
export type { CloudEvent } from './calls/outbox/sinks/cloud-event.js';
export { defineSink, type Sink } from './calls/outbox/sinks/define-sink.js';
export type { TenantResolver } from './calls/pipeline/resolvers.js';
export { type Call, currentCall, type Principal } from './core/call.js';
export { Clock } from './core/clock.js';
export { type FieldViolation, PolysiteError, type RuleViolation, type StatusCode } from './core/errors.js';
export { Ids, randomIds, sqlServerIds, timeOrderedIds } from './core/ids.js';
export type { Key, Lifetime, Resolved } from './core/key.js';
export { Log } from './core/log.js';
export type { Logger } from './core/logger.js';
export type { Contribution } from './core/registration.js';
export { defineService, type Service } from './core/service.js';
export type { SqlEvent } from './data/connections/session.js';
export {
  atMidnight,
  codeTable,
  defineCodec,
  integerText,
  inverted,
  padded,
  yesNo,
  yyyymmdd,
  yyyymmddText,
  zeroOne,
} from './data/model/codecs.js';
export type { Changes, Entity, NewRow, Row } from './data/model/entity.js';
export {
  array,
  boolean,
  bytes,
  type Codec,
  date,
  decimal,
  float,
  instant,
  int64,
  integer,
  interval,
  type Json,
  json,
  type Property,
  text,
  timeOfDay,
  timestamp,
  uuid,
  type Values,
} from './data/model/property.js';
export { combined } from './data/model/table-map.js';
export { Database } from './data/repository/database.js';
export { defineEntity, type EntityKey, mapTable } from './data/repository/entity-key.js';
export { defineRelation } from './data/repository/relation.js';
export type { KeyOf, Repository } from './data/repository/repository.js';
export type { FieldsOf, Page, View } from './data/repository/view-types.js';
export type { DialectName as Engine } from './data/sql/dialect.js';
export type { Filter } from './data/sql/filter.js';
export { defineSqlQuery, type SqlQuery } from './data/sql/query.js';
export { defineRoutine } from './data/sql/routine.js';
export { type Sql, sql } from './data/sql/sql.js';
export type { Host, HostOptions, TenantOutcome } from './host/host.js';
export { defineModule, type Module, type ModuleCommand, type ModuleContext, type ModuleParts } from './host/module.js';
export { openHost } from './host/open-host.js';
export type { Tenants } from './host/tenants.js';
export type { RuleSetResult, TraceStep } from './rules/sets/contract.js';
export type { Rule } from './rules/sets/rule.js';
export { defineBehavior } from './site/behavior.js';
export { defineSite, type Site } from './site/define-site.js';
export { defineFlag, type Flag } from './site/flag.js';
export { defineOperation, type Operation, type Step } from './site/operation.js';
export type { Policy } from './site/policy.js';
export { defineRpc, type Rpc } from './site/rpc.js';
export { RuleSets } from './site/rule-sets/call-rules.js';
export { defineRule, defineRuleSet, type RuleSet, type Rules, ruleFiles } from './site/rule-sets/define.js';
export { defineSeeder } from './site/seeder.js';
export { defineSettings, type Settings } from './site/settings.js';
export type { HostEvent } from './tenancy/control/audit.js';
export type { ControlDatabase } from './tenancy/control/module-database.js';
export { defineMigration, type Migration, type Migrator } from './tenancy/migrate/migration.js';
export type { CheckReport } from './tenancy/tenants/check-report.js';
export type { Migrations } from './tenancy/tenants/fleet-migrations.js';
export type { MigrationTarget } from './tenancy/tenants/fleet-survey.js';
export type { NewTenant } from './tenancy/tenants/placement.js';
export type { Place, Placement, Tenant } from './tenancy/tenants/tenant.js';
export type { TransferReport } from './tenancy/transfer/export.js';
export type { MoveReport } from './tenancy/transfer/move.js';
export { loadRpc } from './transport/grpc/load-rpc.js';
export { defineHostRoute, defineRoute, type HttpRequest, type HttpRoute } from './transport/http/route.js';
export { type RecordOptions, recordRequests } from './transport/record-requests.js';
