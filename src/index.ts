export type { ApiKey, ApiKeys, NewApiKey } from './auth/api-keys.js';
export type { PrincipalInit } from './auth/credential.js';
export { type AuditOptions, audit } from './behaviors/audit/audit.js';
export type { AuditEntry, AuditValues } from './behaviors/audit/entry.js';
export { type AuditSearch, AuditTrail } from './behaviors/audit/trail.js';
export { type CacheOptions, cache } from './behaviors/cache/cache.js';
export { observability } from './behaviors/observability/observability.js';
export { quota } from './behaviors/quota/quota.js';
export { defineCommand, defineQuery, type Message, type MessageOptions } from './bus/message.js';
export type { TenantResolver } from './call/resolvers.js';
export type { HostEvent } from './control/audit.js';
export type { ControlDatabase } from './control/module-database.js';
export { type Call, currentCall, type Principal } from './core/call.js';
export { Clock } from './core/clock.js';
export { type FieldViolation, PolysiteError, type RuleViolation, type StatusCode } from './core/errors.js';
export { Ids, randomIds, sqlServerIds, timeOrderedIds } from './core/ids.js';
export type { Contribution, Key, Lifetime, Resolved } from './core/key.js';
export { Log, type Logger } from './core/log.js';
export { defineService, type Service } from './core/service.js';
export {
  atMidnight,
  type Codec,
  codeTable,
  defineCodec,
  integerText,
  padded,
  yesNo,
  yyyymmdd,
  yyyymmddText,
  zeroOne,
} from './data/codecs.js';
export { Database } from './data/database.js';
export type { DialectName as Engine } from './data/dialect.js';
export { type Changes, defineEntity, type Entity, type EntityKey, type NewRow, type Row } from './data/entity.js';
export type { Filter } from './data/filter.js';
export {
  boolean,
  date,
  decimal,
  int64,
  integer,
  type Json,
  json,
  type Property,
  text,
  timestamp,
  uuid,
  type Values,
} from './data/property.js';
export { defineSqlQuery, type SqlQuery } from './data/query.js';
export type { KeyOf, Repository } from './data/repository.js';
export { defineRoutine } from './data/routine.js';
export type { SqlEvent } from './data/session.js';
export { type Sql, sql } from './data/sql.js';
export { mapTable } from './data/table-map.js';
export type { FieldsOf, Page, View } from './data/view.js';
export { loadRpc } from './grpc/load-rpc.js';
export { type Host, type HostOptions, openHost } from './host/host.js';
export type { TenantOutcome } from './host/many-tenants.js';
export { defineModule, type Module, type ModuleCommand, type ModuleContext, type ModuleParts } from './host/module.js';
export type { Tenants } from './host/tenants.js';
export { defineHostRoute, defineRoute, type HttpRequest, type HttpRoute } from './http/route.js';
export { defineMigration, type Migration, type Migrator } from './migrate/migration.js';
export { RuleSets } from './rule-sets/call-rules.js';
export { defineRule, defineRuleSet, type RuleSet, type Rules, ruleFiles } from './rule-sets/define.js';
export type { RuleSetResult, TraceStep } from './rules/sets/compiled.js';
export type { Rule } from './rules/sets/rule.js';
export { defineBehavior } from './site/behavior.js';
export { defineSite, type Site } from './site/define-site.js';
export { defineFlag, type Flag } from './site/flag.js';
export { defineOperation, type Operation, type Step } from './site/operation.js';
export type { Policy } from './site/policy.js';
export { defineRpc, type Rpc } from './site/rpc.js';
export { defineSeeder } from './site/seeder.js';
export { defineSettings, type Settings } from './site/settings.js';
export type { CheckReport } from './tenant/check-report.js';
export type { Migrations } from './tenant/fleet-migrations.js';
export type { MigrationTarget } from './tenant/fleet-survey.js';
export type { NewTenant } from './tenant/placement.js';
export type { Place, Placement, Tenant } from './tenant/tenant.js';
export type { TransferReport } from './transfer/export.js';
export type { MoveReport } from './transfer/move.js';
