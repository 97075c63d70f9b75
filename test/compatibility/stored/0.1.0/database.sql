SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
CREATE SCHEMA polysite;
CREATE SCHEMA site_default;
CREATE SCHEMA tenant_globex;
CREATE FUNCTION polysite.count_change() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'polysite'
    AS $$
begin
  update changes set version = version + 1;
  notify polysite;
  return null;
end $$;
CREATE FUNCTION polysite.forget_behaviors() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'polysite'
    AS $$
begin
  delete from audit_trail where tenant = old.id;
  delete from quota_usage where tenant = old.id;
  delete from quota_slots where tenant = old.id;
  return null;
end $$;
CREATE FUNCTION polysite.forget_idempotency() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'polysite'
    AS $$
begin
  delete from idempotency where tenant = old.id;
  return null;
end $$;
CREATE FUNCTION polysite.hide_from_tenants(target regclass) RETURNS void
    LANGUAGE plpgsql
    AS $_$
begin
  execute format('alter table %s enable row level security, force row level security', target);
  execute format($policy$create policy host_only on %s
    using (coalesce(current_setting('polysite.tenant', true), '') = '')$policy$, target);
end $_$;
CREATE FUNCTION polysite.number_event() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'polysite'
    AS $$
begin
  update changes set events = events + 1 returning events into new.id;
  notify polysite;
  return new;
end $$;
CREATE FUNCTION polysite.refuse_rule_edit() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
  raise exception 'A version of a rule set never changes. Save a new one.';
end $$;
CREATE FUNCTION polysite.take_quota(asker uuid, lease interval, requests jsonb) RETURNS TABLE(tenant_id text, granted bigint, refused_by text, wait_ms bigint)
    LANGUAGE plpgsql
    SET search_path TO 'polysite'
    AS $$
declare
  r record;
  u quota_usage;
  moment timestamptz;
  running bigint;
begin
  -- Other hosts wait for these rows, so their locks are not held through a flush to disk.
  perform set_config('synchronous_commit', 'off', true);
  -- In one order on every host, so that two cannot deadlock.
  for r in select * from jsonb_to_recordset(requests) as request (
    tenant text, wanted bigint, held integer, "perSecond" bigint, "perMinute" bigint, daily bigint, concurrent bigint
  ) order by request.tenant collate "C" loop
    loop
      select * into u from quota_usage where tenant = r.tenant for update;
      exit when found;
      insert into quota_usage (tenant) values (r.tenant) on conflict do nothing;
    end loop;
    moment := clock_timestamp();
    if u.second_ends <= moment then u.second_ends := moment + interval '1 second'; u.second_used := 0; end if;
    if u.minute_ends <= moment then u.minute_ends := moment + interval '1 minute'; u.minute_used := 0; end if;
    if u.day_ends <= moment then
      u.day_ends := date_trunc('day', moment, 'UTC') + interval '24 hours';
      u.day_used := 0;
    end if;
    select r.held + coalesce(sum(held), 0) into running from quota_slots
      where tenant = r.tenant and host <> asker and expires_at > moment;
    -- `least` passes over the nulls, which stand for no limit.
    granted := greatest(0, least(r.wanted, r."perSecond" - u.second_used, r."perMinute" - u.minute_used,
      r.daily - u.day_used, r.concurrent - running));
    if granted > 0 then
      update quota_usage set second_ends = u.second_ends, second_used = u.second_used + granted,
        minute_ends = u.minute_ends, minute_used = u.minute_used + granted,
        day_ends = u.day_ends, day_used = u.day_used + granted
      where tenant = r.tenant;
    end if;
    if r.concurrent is not null then r.held := r.held + granted; end if;
    delete from quota_slots where tenant = r.tenant and (expires_at <= moment or (host = asker and r.held = 0));
    if r.held > 0 then
      insert into quota_slots values (r.tenant, asker, r.held, moment + lease)
      on conflict (tenant, host) do update set held = excluded.held, expires_at = excluded.expires_at;
    end if;
    tenant_id := r.tenant;
    select name, ceil(1000 * extract(epoch from ends - moment)) into refused_by, wait_ms from (values
      ('perSecond', r."perSecond" - u.second_used, u.second_ends),
      ('perMinute', r."perMinute" - u.minute_used, u.minute_ends),
      ('daily', r.daily - u.day_used, u.day_ends),
      ('concurrent', r.concurrent - running, moment + interval '250 milliseconds')
    ) as limits (name, room, ends) where room <= granted order by ends desc limit 1;
    return next;
  end loop;
end $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE polysite.api_key_tenants (
    key_id text NOT NULL,
    tenant_id text NOT NULL COLLATE pg_catalog."C"
);
ALTER TABLE ONLY polysite.api_key_tenants FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.api_keys (
    id text NOT NULL,
    hash text NOT NULL,
    name text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone,
    revoked_at timestamp with time zone,
    roles jsonb DEFAULT '[]'::jsonb NOT NULL,
    sites jsonb DEFAULT '[]'::jsonb NOT NULL,
    all_tenants boolean DEFAULT false NOT NULL
);
ALTER TABLE ONLY polysite.api_keys FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.audit (
    id bigint NOT NULL,
    at timestamp with time zone DEFAULT now() NOT NULL,
    actor text NOT NULL,
    type text NOT NULL,
    tenant text COLLATE pg_catalog."C",
    details jsonb NOT NULL
);
ALTER TABLE ONLY polysite.audit FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.audit_trail (
    tenant text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    entity text,
    row_hash text,
    correlation_id text NOT NULL,
    pending uuid,
    entry jsonb NOT NULL
);
ALTER TABLE ONLY polysite.audit_trail FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.cache_counter (
    only_row boolean DEFAULT true NOT NULL,
    last bigint DEFAULT 0 NOT NULL,
    CONSTRAINT cache_counter_only_row_check CHECK (only_row)
);
ALTER TABLE ONLY polysite.cache_counter FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.cache_notices (
    id bigint NOT NULL,
    host uuid NOT NULL,
    scopes jsonb NOT NULL
);
ALTER TABLE ONLY polysite.cache_notices FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.changes (
    only_row boolean DEFAULT true NOT NULL,
    version bigint DEFAULT 1 NOT NULL,
    events bigint DEFAULT 0 NOT NULL,
    CONSTRAINT changes_only_row_check CHECK (only_row)
);
ALTER TABLE ONLY polysite.changes FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.idempotency (
    tenant text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    holder uuid NOT NULL,
    fingerprint text NOT NULL,
    state text NOT NULL,
    result text,
    changed_at timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT idempotency_state_check CHECK ((state = ANY (ARRAY['running'::text, 'committing'::text, 'done'::text])))
);
ALTER TABLE ONLY polysite.idempotency FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_challenges (
    hash text NOT NULL COLLATE pg_catalog."C",
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY polysite.identity_challenges FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_counters (
    key text NOT NULL COLLATE pg_catalog."C",
    count integer NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY polysite.identity_counters FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_grants (
    tenant text NOT NULL COLLATE pg_catalog."C",
    user_id uuid NOT NULL,
    granted text NOT NULL COLLATE pg_catalog."C",
    roles jsonb NOT NULL
);
ALTER TABLE ONLY polysite.identity_grants FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_links (
    hash text NOT NULL COLLATE pg_catalog."C",
    tenant text NOT NULL COLLATE pg_catalog."C",
    user_id uuid NOT NULL,
    purpose text NOT NULL,
    email text NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    CONSTRAINT identity_links_purpose_check CHECK ((purpose = ANY (ARRAY['reset'::text, 'confirm'::text])))
);
ALTER TABLE ONLY polysite.identity_links FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_passkeys (
    tenant text NOT NULL COLLATE pg_catalog."C",
    user_id uuid NOT NULL,
    id uuid NOT NULL,
    credential_id text NOT NULL COLLATE pg_catalog."C",
    public_key text NOT NULL,
    counter bigint NOT NULL,
    transports jsonb NOT NULL,
    backed_up boolean NOT NULL,
    name text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    last_used_at timestamp with time zone
);
ALTER TABLE ONLY polysite.identity_passkeys FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_revocations (
    only_row boolean DEFAULT true NOT NULL,
    version bigint NOT NULL,
    CONSTRAINT identity_revocations_only_row_check CHECK (only_row)
);
ALTER TABLE ONLY polysite.identity_revocations FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_session_tokens (
    hash text NOT NULL COLLATE pg_catalog."C",
    session_id uuid NOT NULL,
    kind text NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    used boolean DEFAULT false NOT NULL,
    CONSTRAINT identity_session_tokens_kind_check CHECK ((kind = ANY (ARRAY['access'::text, 'refresh'::text, 'cookie'::text])))
);
ALTER TABLE ONLY polysite.identity_session_tokens FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_sessions (
    id uuid NOT NULL,
    tenant text NOT NULL COLLATE pg_catalog."C",
    user_id uuid NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY polysite.identity_sessions FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_two_factor (
    tenant text NOT NULL COLLATE pg_catalog."C",
    user_id uuid NOT NULL,
    secret text NOT NULL,
    key_id text GENERATED ALWAYS AS (split_part(secret, '.'::text, 2)) STORED NOT NULL COLLATE pg_catalog."C",
    last_step bigint DEFAULT 0 NOT NULL,
    recovery_codes jsonb DEFAULT '[]'::jsonb NOT NULL,
    begun_with text,
    expires_at timestamp with time zone
);
ALTER TABLE ONLY polysite.identity_two_factor FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.identity_users (
    tenant text NOT NULL COLLATE pg_catalog."C",
    id uuid NOT NULL,
    email text NOT NULL,
    email_key text NOT NULL COLLATE pg_catalog."C",
    user_name text,
    user_name_key text COLLATE pg_catalog."C",
    email_confirmed boolean NOT NULL,
    password_hash text,
    roles jsonb NOT NULL,
    active boolean DEFAULT true NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    deleted_at timestamp with time zone
);
ALTER TABLE ONLY polysite.identity_users FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.license_activations (
    license uuid NOT NULL,
    fingerprint text NOT NULL COLLATE pg_catalog."C",
    proof_id uuid NOT NULL,
    environment text NOT NULL,
    product_version text NOT NULL,
    manifest jsonb NOT NULL,
    nonce_hash text,
    by_file boolean NOT NULL,
    activated_at timestamp with time zone DEFAULT now() NOT NULL,
    seen_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE ONLY polysite.license_activations FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.license_builds (
    name text NOT NULL COLLATE pg_catalog."C",
    version text NOT NULL COLLATE pg_catalog."C",
    sha256 text NOT NULL COLLATE pg_catalog."C",
    license uuid,
    public_key_token text,
    source text,
    approved_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE ONLY polysite.license_builds FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.license_counters (
    key text NOT NULL COLLATE pg_catalog."C",
    count integer NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE ONLY polysite.license_counters FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.license_licenses (
    id uuid NOT NULL,
    key_hash text NOT NULL COLLATE pg_catalog."C",
    organization_id text NOT NULL,
    organization_name text NOT NULL,
    tier text NOT NULL,
    features jsonb NOT NULL,
    max_activations integer NOT NULL,
    issued_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    revoked_at timestamp with time zone,
    revocation_reason text
);
ALTER TABLE ONLY polysite.license_licenses FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.license_signing_keys (
    id text NOT NULL COLLATE pg_catalog."C",
    public_key text NOT NULL,
    sealed_private_key text,
    certificate text,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE ONLY polysite.license_signing_keys FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.license_usage (
    license uuid NOT NULL,
    day date NOT NULL,
    action text NOT NULL COLLATE pg_catalog."C",
    allowed bigint NOT NULL,
    refused bigint NOT NULL
);
ALTER TABLE ONLY polysite.license_usage FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.places (
    place text NOT NULL,
    tenant_id text NOT NULL COLLATE pg_catalog."C"
);
ALTER TABLE ONLY polysite.places FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.polysite_migrations (
    history character varying(128) NOT NULL,
    name character varying(255) NOT NULL,
    checksum character varying(32) NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE polysite.quota_slots (
    tenant text NOT NULL COLLATE pg_catalog."C",
    host uuid NOT NULL,
    held integer NOT NULL,
    expires_at timestamp with time zone NOT NULL
)
WITH (fillfactor='50');
ALTER TABLE ONLY polysite.quota_slots FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.quota_usage (
    tenant text NOT NULL COLLATE pg_catalog."C",
    second_ends timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL,
    second_used bigint DEFAULT 0 NOT NULL,
    minute_ends timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL,
    minute_used bigint DEFAULT 0 NOT NULL,
    day_ends timestamp with time zone DEFAULT '-infinity'::timestamp with time zone NOT NULL,
    day_used bigint DEFAULT 0 NOT NULL
)
WITH (fillfactor='50');
ALTER TABLE ONLY polysite.quota_usage FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.rule_audit (
    seq bigint NOT NULL,
    level text NOT NULL COLLATE pg_catalog."C",
    code text NOT NULL COLLATE pg_catalog."C",
    entry text NOT NULL,
    hash text NOT NULL
);
ALTER TABLE ONLY polysite.rule_audit FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.rule_audit_head (
    only_row boolean DEFAULT true NOT NULL,
    seq bigint NOT NULL,
    hash text NOT NULL,
    CONSTRAINT rule_audit_head_only_row_check CHECK (only_row)
);
ALTER TABLE ONLY polysite.rule_audit_head FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.rule_recordings (
    id bigint NOT NULL,
    tenant text NOT NULL COLLATE pg_catalog."C",
    code text NOT NULL COLLATE pg_catalog."C",
    at timestamp with time zone NOT NULL,
    recorded_at timestamp with time zone DEFAULT now() NOT NULL,
    input text NOT NULL
);
ALTER TABLE ONLY polysite.rule_recordings FORCE ROW LEVEL SECURITY;
ALTER TABLE polysite.rule_recordings ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME polysite.rule_recordings_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE polysite.rule_versions (
    id bigint NOT NULL,
    level text NOT NULL COLLATE pg_catalog."C",
    code text NOT NULL COLLATE pg_catalog."C",
    version integer NOT NULL,
    content text NOT NULL,
    status text NOT NULL,
    record text NOT NULL,
    canary_runs double precision DEFAULT 0 NOT NULL,
    canary_errors double precision DEFAULT 0 NOT NULL,
    CONSTRAINT rule_versions_status_check CHECK ((status = ANY (ARRAY['draft'::text, 'submitted'::text, 'approved'::text, 'rejected'::text, 'canary'::text, 'active'::text, 'superseded'::text])))
);
ALTER TABLE ONLY polysite.rule_versions FORCE ROW LEVEL SECURITY;
ALTER TABLE polysite.rule_versions ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME polysite.rule_versions_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE polysite.switches (
    kind text NOT NULL,
    name text NOT NULL,
    site text NOT NULL,
    value numeric NOT NULL
);
ALTER TABLE ONLY polysite.switches FORCE ROW LEVEL SECURITY;
CREATE TABLE polysite.tenants (
    id text NOT NULL COLLATE pg_catalog."C",
    revision integer NOT NULL,
    site text NOT NULL,
    placement text NOT NULL,
    server text NOT NULL,
    database text,
    schema text NOT NULL,
    adopted boolean NOT NULL,
    status text NOT NULL,
    settings jsonb NOT NULL,
    flags jsonb NOT NULL,
    plan text,
    move jsonb,
    retired jsonb NOT NULL,
    CONSTRAINT tenants_placement_check CHECK ((placement = ANY (ARRAY['shared'::text, 'schema'::text, 'database'::text])))
);
ALTER TABLE ONLY polysite.tenants FORCE ROW LEVEL SECURITY;
CREATE TABLE site_default."PARCEL" (
    "TENANT_ID" character varying(64) DEFAULT NULLIF(current_setting('polysite.tenant'::text, true), ''::text) NOT NULL COLLATE pg_catalog."C",
    "CODE" character varying(20) NOT NULL,
    "WEIGHT" numeric(18,4) NOT NULL,
    "DUE" date NOT NULL,
    "EXPRESS_YN" character(1) NOT NULL,
    "NOTE" text
);
ALTER TABLE ONLY site_default."PARCEL" FORCE ROW LEVEL SECURITY;
CREATE TABLE site_default.polysite_audit (
    "TENANT_ID" character varying(64) DEFAULT NULLIF(current_setting('polysite.tenant'::text, true), ''::text) NOT NULL COLLATE pg_catalog."C",
    id character varying(36) NOT NULL,
    at timestamp(3) with time zone NOT NULL,
    entity character varying(200),
    row_hash character varying(32),
    correlation_id character varying(128) NOT NULL,
    entry jsonb NOT NULL
);
ALTER TABLE ONLY site_default.polysite_audit FORCE ROW LEVEL SECURITY;
CREATE TABLE site_default.polysite_migrations (
    history character varying(128) NOT NULL,
    name character varying(255) NOT NULL,
    checksum character varying(32) NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE tenant_globex."PARCEL" (
    "TENANT_ID" character varying(64) DEFAULT NULLIF(current_setting('polysite.tenant'::text, true), ''::text) NOT NULL COLLATE pg_catalog."C",
    "CODE" character varying(20) NOT NULL,
    "WEIGHT" numeric(18,4) NOT NULL,
    "DUE" date NOT NULL,
    "EXPRESS_YN" character(1) NOT NULL,
    "NOTE" text
);
ALTER TABLE ONLY tenant_globex."PARCEL" FORCE ROW LEVEL SECURITY;
CREATE TABLE tenant_globex.polysite_audit (
    "TENANT_ID" character varying(64) DEFAULT NULLIF(current_setting('polysite.tenant'::text, true), ''::text) NOT NULL COLLATE pg_catalog."C",
    id character varying(36) NOT NULL,
    at timestamp(3) with time zone NOT NULL,
    entity character varying(200),
    row_hash character varying(32),
    correlation_id character varying(128) NOT NULL,
    entry jsonb NOT NULL
);
ALTER TABLE ONLY tenant_globex.polysite_audit FORCE ROW LEVEL SECURITY;
CREATE TABLE tenant_globex.polysite_migrations (
    history character varying(128) NOT NULL,
    name character varying(255) NOT NULL,
    checksum character varying(32) NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
INSERT INTO polysite.api_key_tenants (key_id, tenant_id) VALUES ('95ccea2fcc6db356', 'acme');
INSERT INTO polysite.api_key_tenants (key_id, tenant_id) VALUES ('9805bef11de9f217', 'acme');
INSERT INTO polysite.api_key_tenants (key_id, tenant_id) VALUES ('9805bef11de9f217', 'globex');
INSERT INTO polysite.api_key_tenants (key_id, tenant_id) VALUES ('9805bef11de9f217', 'initech');
INSERT INTO polysite.api_keys (id, hash, name, created_at, expires_at, revoked_at, roles, sites, all_tenants) VALUES ('9805bef11de9f217', '9XE-Y-w0KlVkEQ9gwBeTSvv7PTUARhYtxelLmWqGoK8', '', '2026-12-24 12:16:25.755881+00', NULL, NULL, '[]', '[]', false);
INSERT INTO polysite.api_keys (id, hash, name, created_at, expires_at, revoked_at, roles, sites, all_tenants) VALUES ('95ccea2fcc6db356', '_9Q0M6zJARTQWV7i5d-I-qmuUa0B21odEztbL6wUHnI', '', '2026-12-24 12:16:25.754603+00', NULL, '2026-12-24 12:16:33.308509+00', '[]', '[]', false);
INSERT INTO polysite.api_keys (id, hash, name, created_at, expires_at, revoked_at, roles, sites, all_tenants) VALUES ('761fe0254d2638eb', 'q86fq_FI-9by62yI1QLvxpJdBcLmpK8JO9F3wKiMhvQ', '', '2026-12-24 12:17:00.991388+00', NULL, NULL, '["RuleAuthor"]', '[]', true);
INSERT INTO polysite.api_keys (id, hash, name, created_at, expires_at, revoked_at, roles, sites, all_tenants) VALUES ('8125fb9ff2643a85', 'F3AySxut7CYTL-oX6jy7O3f6UEQonaxIpnnn2BErQYg', '', '2026-12-24 12:17:01.70423+00', NULL, NULL, '["RuleApprover"]', '[]', true);
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (1, '2026-12-24 12:16:06.051091+00', 'os:root', 'tenant.created', 'globex', '{"site": "default", "schema": "tenant_globex", "server": "main", "adopted": false, "database": null, "placement": "schema"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (2, '2026-12-24 12:16:06.066263+00', 'os:root', 'tenant.created', 'acme', '{"site": "default", "schema": "site_default", "server": "main", "adopted": false, "database": null, "placement": "shared"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (3, '2026-12-24 12:16:06.192263+00', 'os:root', 'tenant.created', 'initech', '{"site": "default", "schema": "site_default", "server": "main", "adopted": false, "database": null, "placement": "shared"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (4, '2026-12-24 12:16:06.613196+00', 'os:root', 'flag.changed', NULL, '{"flag": "express", "site": null, "value": 100}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (5, '2026-12-24 12:16:23.99677+00', 'os:root', 'tenant.changed', 'globex', '{"names": ["express", "plan"]}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (6, '2026-12-24 12:16:25.760105+00', 'os:root', 'key.created', NULL, '{"key": "95ccea2fcc6db356"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (7, '2026-12-24 12:16:25.781946+00', 'os:root', 'key.created', NULL, '{"key": "9805bef11de9f217"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (8, '2026-12-24 12:16:33.377221+00', 'os:root', 'key.revoked', NULL, '{"key": "95ccea2fcc6db356"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (9, '2026-12-24 12:17:01.044513+00', 'os:root', 'key.created', NULL, '{"key": "761fe0254d2638eb"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (10, '2026-12-24 12:17:01.742057+00', 'os:root', 'key.created', NULL, '{"key": "8125fb9ff2643a85"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (11, '2026-12-24 12:17:04.407603+00', 'os:root', 'module', 'acme', '{"user": "88927799-847a-495a-95a7-afd45916260b", "event": "user-created", "roles": ["TenantAdmin"], "module": "identity"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (12, '2026-12-24 12:17:07.757483+00', 'user:88927799-847a-495a-95a7-afd45916260b (polysite:acme)', 'module', 'acme', '{"user": "88927799-847a-495a-95a7-afd45916260b", "event": "signed-in", "module": "identity", "session": "7f13ee59-e423-4c87-ab8a-745edecdd0f4"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (13, '2026-12-24 12:17:10.911703+00', 'user:88927799-847a-495a-95a7-afd45916260b (polysite:acme)', 'module', 'acme', '{"user": "88927799-847a-495a-95a7-afd45916260b", "event": "two-factor-begun", "module": "identity"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (14, '2026-12-24 12:17:11.311309+00', 'user:88927799-847a-495a-95a7-afd45916260b (polysite:acme)', 'module', 'acme', '{"user": "88927799-847a-495a-95a7-afd45916260b", "event": "two-factor-enabled", "module": "identity"}');
INSERT INTO polysite.audit (id, at, actor, type, tenant, details) VALUES (15, '2026-12-24 12:17:31.480917+00', 'os:root', 'tenant.exported', 'acme', '{"rows": 2}');
INSERT INTO polysite.cache_counter (only_row, last) VALUES (true, 0);
INSERT INTO polysite.changes (only_row, version, events) VALUES (true, 11, 15);
INSERT INTO polysite.identity_counters (key, count, expires_at) VALUES ('oVyfUY2mD25p49XC-YbcQv7EBzzMqxgXk0pcoo8DdT0', 1, '2026-12-24 12:18:04.701614+00');
INSERT INTO polysite.identity_counters (key, count, expires_at) VALUES ('TR_RAMiBU9qjkvXczDhgKcxgWjlEJFcD5ThvzjoAkp0', 0, '2026-12-24 12:22:07.956049+00');
INSERT INTO polysite.identity_revocations (only_row, version) VALUES (true, 0);
INSERT INTO polysite.identity_session_tokens (hash, session_id, kind, expires_at, used) VALUES ('AQFgrhDUDgmZk_nTialxfi1o8IkBWkgizqifstfBq_k', '7f13ee59-e423-4c87-ab8a-745edecdd0f4', 'access', '2026-12-24 13:17:07.757483+00', false);
INSERT INTO polysite.identity_session_tokens (hash, session_id, kind, expires_at, used) VALUES ('9QPA1hCn7Mat_2v7vLOaYHgv1HS0IQerX6N4dc8vXnM', '7f13ee59-e423-4c87-ab8a-745edecdd0f4', 'refresh', '2027-01-23 12:17:07.757483+00', false);
INSERT INTO polysite.identity_sessions (id, tenant, user_id, created_at, expires_at) VALUES ('7f13ee59-e423-4c87-ab8a-745edecdd0f4', 'acme', '88927799-847a-495a-95a7-afd45916260b', '2026-12-24 12:17:07.757483+00', '2027-01-23 12:17:07.757483+00');
INSERT INTO polysite.identity_two_factor (tenant, user_id, secret, last_step, recovery_codes, begun_with, expires_at) VALUES ('acme', '88927799-847a-495a-95a7-afd45916260b', 'v1.3b564d8f1800.KjzSE3ugDadrJLxO.-7urUMJEWAECcbkAN4W8D0G1Mx0.0gDJcFlQcIwrNFbZ7bUW3Q', 0, '["BJowArkI-_NzlG1FooF4LPAlQFWd_4yMYxL7Gcg5Jwg", "m56NQp4XJzNvXiJbxEZYh31qDiJ1LtDER9DAklV1YMU", "4NDm-9jIoPdJvhOeU1LTzxgFBRGkXLtfBIipXHeoOa0", "gmePJONNfhZ_8c4J-YzcrJkEjDA8Y7Ew-VY0swQab9A", "7UpdJUMK8HvW4_5frK6SeYVnlqmu_cGMa_2hjs_T1s0", "fSGmEUD4mEnUdLwX6sRxJzBgOXoyyxj5kR4gNk37DTU", "pqHwSUjp-GMoUZ2Fkb4eSIu4le4uLbfnmfutTpd-zY0", "KjNZR-0jMbPWhBWygCYCvJEIuYRvnS94Bh-V4eRkQkE", "IrytBeztp5qCZ58hoktdtvz1-k-ux1uDLJgn_Aj7HLc", "PHiyWjuPbKNaYv-ykNtSsZtfZs4Cu4YaGKlUUeNrtFU"]', NULL, NULL);
INSERT INTO polysite.identity_users (tenant, id, email, email_key, user_name, user_name_key, email_confirmed, password_hash, roles, active, created_at, deleted_at) VALUES ('acme', '88927799-847a-495a-95a7-afd45916260b', 'ann@example.com', 'ann@example.com', NULL, NULL, true, '$scrypt$ln=15,r=8,p=3$V1SsIiDLUKQRSmya7OTrUQ$YKRYGcgnuguDlRQ4WlqLFHNFJtYBYlKVRq6X8cgOS2o', '["TenantAdmin"]', true, '2026-12-24 12:17:04.407603+00', NULL);
INSERT INTO polysite.license_activations (license, fingerprint, proof_id, environment, product_version, manifest, nonce_hash, by_file, activated_at, seen_at) VALUES ('b219ac48-0997-42d8-b3b7-8faa7336e9b2', 'online', 'f3626656-7083-4178-aeaa-7fb902621824', 'production', '0', '[]', 'eWgS4bs_mwMcKH43zFtIPwx2blhChfZfHJ3d_GdgMhs', false, '2026-12-24 12:16:05.629524+00', '2026-12-24 12:16:05.629524+00');
INSERT INTO polysite.license_activations (license, fingerprint, proof_id, environment, product_version, manifest, nonce_hash, by_file, activated_at, seen_at) VALUES ('b219ac48-0997-42d8-b3b7-8faa7336e9b2', 'offline', '2bedc837-9f48-408d-bff1-4e7503528215', 'production', '0', '[]', NULL, true, '2026-12-24 12:16:25.11544+00', '2026-12-24 12:16:25.11544+00');
INSERT INTO polysite.license_counters (key, count, expires_at) VALUES ('oVyfUY2mD25p49XC-YbcQv7EBzzMqxgXk0pcoo8DdT0', 2, '2026-12-24 12:16:39.092126+00');
INSERT INTO polysite.license_licenses (id, key_hash, organization_id, organization_name, tier, features, max_activations, issued_at, expires_at, revoked_at, revocation_reason) VALUES ('b219ac48-0997-42d8-b3b7-8faa7336e9b2', '5EuHpiiYgwo5cm_vYilZJTRXMf22SpCCuaqloDL_n5w', 'acme', 'acme', 'Licensed', '["parcels"]', 3, '2026-12-24 12:15:45.10115+00', '9000-01-01 00:00:00+00', NULL, NULL);
INSERT INTO polysite.license_signing_keys (id, public_key, sealed_private_key, certificate, created_at) VALUES ('mkS8cv8h1aB0ObiMzXFox9xJqnVH-5W42Zb4tnaVMfk', 'eIpl3voxZ1LHKwpxaRgO8hg33O1P47JP7sSU_9PSfjk', 'v1.74ca87a137f4.YWd9jTOkaYgGwLb1.xfiUkXgniMQp_6BAjy9w4Vm-3RzxNV-aEjI8Kb8nlzQ3dqMWx-yB13svIneuilBb.Kd9CvcSoAlzpkZdllIsVmQ', NULL, '2026-12-24 12:15:38.222425+00');
INSERT INTO polysite.license_signing_keys (id, public_key, sealed_private_key, certificate, created_at) VALUES ('Fm5VFLRRQNHD4IkD3k6CkAwzCgWzoLxPKskmQteJEwk', '56qOgt_GiLRzqB0ycOyHZ4kJFxlUTGLIZjr-2iCevvU', 'v1.74ca87a137f4.BBBsm5Nh_xYcJ_PR.YemU3lO8SLdxS6B5IJ3Hf4_UsexeyjzumB3tz0TclWYSioHbeCuSwRlka33-p_XR.sCM2m6jNr_QN86m4rZ8luQ', 'eyJhbGciOiJFZERTQSIsInR5cCI6InBvbHlzaXRlLWtleStqd3QiLCJraWQiOiJta1M4Y3Y4aDFhQjBPYmlNelhGb3g5eEpxblZILTVXNDJaYjR0bmFWTWZrIn0.eyJ2IjoxLCJqd2siOnsia3R5IjoiT0tQIiwiY3J2IjoiRWQyNTUxOSIsIngiOiI1NnFPZ3RfR2lMUnpxQjB5Y095SFo0a0pGeGxVVEdMSVpqci0yaUNldnZVIn0sImlhdCI6MTc5ODExNDUzOH0.T6S2guCR-UKH37V5QGMYCS3yS8y5rn2bpxZZvAoDoHhUZVg38DXEXDmCiPN31AI7IKaPa4q8ywXXNXoravgUAg', '2026-12-24 12:15:38.233219+00');
INSERT INTO polysite.license_usage (license, day, action, allowed, refused) VALUES ('b219ac48-0997-42d8-b3b7-8faa7336e9b2', '2026-12-24', '(activate)', 2, 0);
INSERT INTO polysite.places (place, tenant_id) VALUES ('["main",null,"tenant_globex"]', 'globex');
INSERT INTO polysite.polysite_migrations (history, name, checksum, applied_at) VALUES ('polysite', '0001-tenants-and-keys', '0a5d15985c949118c3fe987d32c0e9c7', '2026-12-24 12:15:37.882238+00');
INSERT INTO polysite.polysite_migrations (history, name, checksum, applied_at) VALUES ('polysite', '0002-idempotency', '7648febb4f778b871a42de68eb81dfe6', '2026-12-24 12:15:38.003938+00');
INSERT INTO polysite.polysite_migrations (history, name, checksum, applied_at) VALUES ('polysite', '0003-key-roles-and-cover', 'aaa0d8b16ca3e09f27eaa9c20addde60', '2026-12-24 12:15:38.04501+00');
INSERT INTO polysite.polysite_migrations (history, name, checksum, applied_at) VALUES ('polysite', '0004-behaviors', '4c1a9ae40f8632b7ebf4c020151493f4', '2026-12-24 12:15:38.054564+00');
INSERT INTO polysite.polysite_migrations (history, name, checksum, applied_at) VALUES ('module.license-server', '0001-licenses', '8f8237cf975a8c695022c92b1b6656cc', '2026-12-24 12:15:38.107081+00');
INSERT INTO polysite.polysite_migrations (history, name, checksum, applied_at) VALUES ('module.rule-store', '0001-rule-sets', '13e9f19f31615685c5210126dcfa7cda', '2026-12-24 12:16:04.121238+00');
INSERT INTO polysite.polysite_migrations (history, name, checksum, applied_at) VALUES ('module.identity', '0001-users', '1be4e9f21ab9732d4805ea1242a625c9', '2026-12-24 12:16:04.651691+00');
INSERT INTO polysite.polysite_migrations (history, name, checksum, applied_at) VALUES ('module.identity', '0002-factors', 'b2fc6e4973678e1bd7a8f0d24bf6d538', '2026-12-24 12:16:04.923613+00');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (1, 'site:default', 'FEE', '{"format":1,"seq":1,"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:02.825Z","action":"saved","level":"site:default","code":"FEE","version":1,"status":"draft","recordHash":"672930e91a3f73f10731f0e4d65df68e21ac10c483463a4fdf7765711d117fcb","contentHash":"2c5c3ecdc291fc82fcf0addd1ff68f49d73aabb9d57d588b9812e7f231afcd6d"}', 'd3aee813d7cfd262fe78482caa5d068840f2ea84d68518ac4ecf636c26748ed6');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (2, 'site:default', 'FEE', '{"format":1,"seq":2,"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:03.001Z","action":"submitted","level":"site:default","code":"FEE","version":1,"status":"submitted","recordHash":"9a8fff70717c34e212353ff2470ca48ae28ca83403bf36280e95c7c9fabb7ba9","was":{"status":"draft","recordHash":"672930e91a3f73f10731f0e4d65df68e21ac10c483463a4fdf7765711d117fcb"}}', '070f4acb6e22c0e2374fa68f33633756d1919989a58e8e2d0d1c64cf85b65c77');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (3, 'site:default', 'FEE', '{"format":1,"seq":3,"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:03.150Z","action":"approved","level":"site:default","code":"FEE","version":1,"status":"approved","recordHash":"d61ec8d0c2697946b2cbfc0bc2daec5b0a83f28cebbcb47930a1dfbbac7eeaf2","was":{"status":"submitted","recordHash":"9a8fff70717c34e212353ff2470ca48ae28ca83403bf36280e95c7c9fabb7ba9"}}', '84252c72f8dae4e8dec8ce30e76fae3584fe08878ae99d237976ffe1b44a9129');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (4, 'site:default', 'FEE', '{"format":1,"seq":4,"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:03.407Z","action":"activated","level":"site:default","code":"FEE","version":1,"status":"active","recordHash":"e4156c754fd2591a26a035df5af35eac12bd8b37322bf29b51e96b5b17bb7080","was":{"status":"approved","recordHash":"d61ec8d0c2697946b2cbfc0bc2daec5b0a83f28cebbcb47930a1dfbbac7eeaf2"}}', 'c804493ab32e5bac8c00c6d89a1ca09f9e138e2156160d5ad74557c856cc56ea');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (5, 'tenant:globex', 'FEE', '{"format":1,"seq":5,"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:03.612Z","action":"saved","level":"tenant:globex","code":"FEE","version":1,"status":"draft","recordHash":"947b29620ee86c3d15f8642a63c8821fda44ee10c3c7faec7a01e4631634a11b","contentHash":"bef8d234cc449d5c51b239a137997853ba67273834e98f971ddab7298c243632"}', '0e694e13b2e62cb42d97dbf342d894bf2b2c22621f8eff89d87fa6b149eaa5ce');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (6, 'tenant:globex', 'FEE', '{"format":1,"seq":6,"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:03.768Z","action":"submitted","level":"tenant:globex","code":"FEE","version":1,"status":"submitted","recordHash":"010a912fcde8a03dbc0e3d29e69f665795d29d16e88450f9a8217e4b36ec586a","was":{"status":"draft","recordHash":"947b29620ee86c3d15f8642a63c8821fda44ee10c3c7faec7a01e4631634a11b"}}', '8c6ce9b30ae17a943263d9d2f43d4bba04dd166b588eb1fa60de13306cbcddaa');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (7, 'tenant:globex', 'FEE', '{"format":1,"seq":7,"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:03.845Z","action":"approved","level":"tenant:globex","code":"FEE","version":1,"status":"approved","recordHash":"5dd34efddf2984be9b94504197d58dd1369a4cf765596f4e096c6f7cfd3f1266","was":{"status":"submitted","recordHash":"010a912fcde8a03dbc0e3d29e69f665795d29d16e88450f9a8217e4b36ec586a"}}', '48b1ccf59d4ae1830a6c479182e69c7f5c81cb9ee9773d635207a88a399531dd');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (8, 'tenant:globex', 'FEE', '{"format":1,"seq":8,"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:03.965Z","action":"activated","level":"tenant:globex","code":"FEE","version":1,"status":"active","recordHash":"e2cb6398a61dd1f4e439a53a918e5c1b4a18acf6b01879920ec4c033a91d1386","was":{"status":"approved","recordHash":"5dd34efddf2984be9b94504197d58dd1369a4cf765596f4e096c6f7cfd3f1266"}}', 'b7064921afd2e68b44eef25ac8497db64ff2cd6340f9fdc7cd994ae190455e2e');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (9, 'tenant:initech', 'FEE', '{"format":1,"seq":9,"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:04.243Z","action":"saved","level":"tenant:initech","code":"FEE","version":1,"status":"draft","recordHash":"3f02b7ba9918eab80c6a699f7e0683be783382c9c4c2cf7693c5f193cd0bbd9a","contentHash":"873632866d187dfce5bc5e9e43cb0ec8f028b0c50adfe2315586d6301b138658"}', '3850d9e22c2ce46e43c3eb34631319ea607e9dc5023b4826e589263114e87244');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (10, 'tenant:initech', 'FEE', '{"format":1,"seq":10,"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:04.359Z","action":"submitted","level":"tenant:initech","code":"FEE","version":1,"status":"submitted","recordHash":"f497107324ea1a36673148f43cc8c5a18cdb8e0816c7986efb7851027f55e35d","was":{"status":"draft","recordHash":"3f02b7ba9918eab80c6a699f7e0683be783382c9c4c2cf7693c5f193cd0bbd9a"}}', '5a630574f936f3a57d4dcf73e2baa652c40b83841d25703b24a07e0604cd7127');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (11, 'tenant:initech', 'FEE', '{"format":1,"seq":11,"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:04.434Z","action":"approved","level":"tenant:initech","code":"FEE","version":1,"status":"approved","recordHash":"9f75e87b24c75fe5f8bf33760d66c179ced1f02e8dcb3e2aeaef087929d31089","was":{"status":"submitted","recordHash":"f497107324ea1a36673148f43cc8c5a18cdb8e0816c7986efb7851027f55e35d"}}', '92eeabf96188aaed2cd8f173454d4b88e161f9fec8f2f8d5e95c411ac86bdd73');
INSERT INTO polysite.rule_audit (seq, level, code, entry, hash) VALUES (12, 'tenant:initech', 'FEE', '{"format":1,"seq":12,"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:04.556Z","action":"activated","level":"tenant:initech","code":"FEE","version":1,"status":"active","recordHash":"2f554481835ad61b2095d316c16df01db77607a7bba3702795e55e4181ce1cc1","was":{"status":"approved","recordHash":"9f75e87b24c75fe5f8bf33760d66c179ced1f02e8dcb3e2aeaef087929d31089"}}', 'd186e6e59d1302301af29784c407cadacc62addea3e13ff0812bef41aab097e8');
INSERT INTO polysite.rule_audit_head (only_row, seq, hash) VALUES (true, 12, 'd186e6e59d1302301af29784c407cadacc62addea3e13ff0812bef41aab097e8');
INSERT INTO polysite.rule_versions (id, level, code, version, content, status, record, canary_runs, canary_errors) OVERRIDING SYSTEM VALUE VALUES (1, 'site:default', 'FEE', 1, '{"format":1,"document":{"version":1,"name":"FEE","hitPolicy":"first","inputs":[{"name":"weight","type":"number"}],"outputs":[{"name":"fee","type":"number"}],"rows":[{"in":["[0..2)"],"out":["4.95"],"note":"Päckchen, \"small\""},{"in":[">= 2"],"out":["0"],"disabled":true},{"in":["-"],"out":["weight * 2.5"]}]},"pins":[],"examples":[]}', 'active', '{"format":1,"kind":"table","saved":{"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:02.825Z"},"submitted":{"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:03.001Z"},"reviewed":{"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:03.150Z"},"activated":{"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:03.407Z"},"replaced":0}', 0, 0);
INSERT INTO polysite.rule_versions (id, level, code, version, content, status, record, canary_runs, canary_errors) OVERRIDING SYSTEM VALUE VALUES (2, 'tenant:globex', 'FEE', 1, '{"format":1,"document":{"version":1,"rules":[{"name":"contract","when":"weight > 0","outputs":{"fee":{"$feel":"weight + 0.1"}}}]},"pins":[],"examples":[]}', 'active', '{"format":1,"kind":"json","saved":{"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:03.612Z"},"submitted":{"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:03.768Z"},"reviewed":{"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:03.845Z"},"activated":{"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:03.965Z"},"replaced":0}', 0, 0);
INSERT INTO polysite.rule_versions (id, level, code, version, content, status, record, canary_runs, canary_errors) OVERRIDING SYSTEM VALUE VALUES (3, 'tenant:initech', 'FEE', 1, '{"format":1,"document":{"version":1,"nodes":[{"id":"start","type":"trigger"},{"id":"done","type":"end","data":{"outputFacts":[{"path":"fee","valueExpression":"weight * 7"}]}}],"edges":[{"source":"start","target":"done","edgeType":"always"}]},"pins":[],"examples":[]}', 'active', '{"format":1,"kind":"flow","saved":{"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:04.243Z"},"submitted":{"by":"api-key:761fe0254d2638eb","at":"2026-12-24T12:17:04.359Z"},"reviewed":{"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:04.434Z"},"activated":{"by":"api-key:8125fb9ff2643a85","at":"2026-12-24T12:17:04.556Z"},"replaced":0}', 0, 0);
INSERT INTO polysite.switches (kind, name, site, value) VALUES ('rollout', 'express', '', 100);
INSERT INTO polysite.tenants (id, revision, site, placement, server, database, schema, adopted, status, settings, flags, plan, move, retired) VALUES ('acme', 2, 'default', 'shared', 'main', NULL, 'site_default', false, 'active', '{}', '{}', NULL, NULL, '[]');
INSERT INTO polysite.tenants (id, revision, site, placement, server, database, schema, adopted, status, settings, flags, plan, move, retired) VALUES ('initech', 2, 'default', 'shared', 'main', NULL, 'site_default', false, 'active', '{}', '{}', NULL, NULL, '[]');
INSERT INTO polysite.tenants (id, revision, site, placement, server, database, schema, adopted, status, settings, flags, plan, move, retired) VALUES ('globex', 3, 'default', 'schema', 'main', NULL, 'tenant_globex', false, 'active', '{}', '{"express": false}', 'gold', NULL, '[]');
INSERT INTO site_default."PARCEL" ("TENANT_ID", "CODE", "WEIGHT", "DUE", "EXPRESS_YN", "NOTE") VALUES ('acme', 'A-1', 12345678901234.5678, '2024-02-29', 'Y', 'Größe "XL"
箱');
INSERT INTO site_default."PARCEL" ("TENANT_ID", "CODE", "WEIGHT", "DUE", "EXPRESS_YN", "NOTE") VALUES ('acme', 'A-2', 0.5000, '2024-02-29', 'Y', 'Größe "XL"
箱');
INSERT INTO site_default.polysite_audit ("TENANT_ID", id, at, entity, row_hash, correlation_id, entry) VALUES ('acme', '01a2a7fc-028a-7625-831e-120728e9c6ed', '2026-12-24 12:17:20.512+00', 'Parcel', '3b58b3c36e86b6d1270128f5dc617191', 'cd40820a-724a-429f-84ba-32ab5859714f', '{"at": "2026-12-24T12:17:20.512Z", "key": {"code": "A-1"}, "after": {"due": "2024-02-29", "code": "A-1", "note": "Größe \"XL\"\n箱", "weight": "12345678901234.5678", "express": "true"}, "action": "insert", "entity": "Parcel", "method": "post.v1.ParcelService/Send", "version": 1, "principal": {"id": "9805bef11de9f217", "kind": "api-key"}, "correlationId": "cd40820a-724a-429f-84ba-32ab5859714f"}');
INSERT INTO site_default.polysite_audit ("TENANT_ID", id, at, entity, row_hash, correlation_id, entry) VALUES ('acme', '01a2a7fc-02cf-744e-8650-ab23e58cf930', '2026-12-24 12:17:20.591+00', 'Parcel', 'bc752bfe8dfd5043fb0dc071ee8f930e', 'fe2ad7f5-b42c-40ed-9db3-b3621e3dea45', '{"at": "2026-12-24T12:17:20.591Z", "key": {"code": "A-2"}, "after": {"due": "2024-02-29", "code": "A-2", "note": "Größe \"XL\"\n箱", "weight": "0.5", "express": "true"}, "action": "insert", "entity": "Parcel", "method": "post.v1.ParcelService/Send", "version": 1, "principal": {"id": "9805bef11de9f217", "kind": "api-key"}, "correlationId": "fe2ad7f5-b42c-40ed-9db3-b3621e3dea45"}');
INSERT INTO site_default.polysite_migrations (history, name, checksum, applied_at) VALUES ('polysite', '0-polysite_audit', '1', '2026-12-24 12:16:05.751374+00');
INSERT INTO site_default.polysite_migrations (history, name, checksum, applied_at) VALUES ('default', '0001-parcels', '3befbc7f28da701ff50890af41a1bdbb', '2026-12-24 12:16:05.873073+00');
INSERT INTO tenant_globex."PARCEL" ("TENANT_ID", "CODE", "WEIGHT", "DUE", "EXPRESS_YN", "NOTE") VALUES ('globex', 'G-1', 3.0000, '2024-02-29', 'N', NULL);
INSERT INTO tenant_globex.polysite_audit ("TENANT_ID", id, at, entity, row_hash, correlation_id, entry) VALUES ('globex', '01a2a7fc-0315-716c-bd99-10f847aa9e1a', '2026-12-24 12:17:20.661+00', 'Parcel', '90794b1257648982b840a5a3a8b8e3f1', '8bb9f88f-1737-48ec-b3c9-d008ef648bca', '{"at": "2026-12-24T12:17:20.661Z", "key": {"code": "G-1"}, "after": {"due": "2024-02-29", "code": "G-1", "note": null, "weight": "3", "express": "false"}, "action": "insert", "entity": "Parcel", "method": "post.v1.ParcelService/Send", "version": 1, "principal": {"id": "9805bef11de9f217", "kind": "api-key"}, "correlationId": "8bb9f88f-1737-48ec-b3c9-d008ef648bca"}');
INSERT INTO tenant_globex.polysite_migrations (history, name, checksum, applied_at) VALUES ('polysite', '0-polysite_audit', '1', '2026-12-24 12:16:05.736857+00');
INSERT INTO tenant_globex.polysite_migrations (history, name, checksum, applied_at) VALUES ('default', '0001-parcels', '3befbc7f28da701ff50890af41a1bdbb', '2026-12-24 12:16:05.843316+00');
SELECT pg_catalog.setval('polysite.rule_recordings_id_seq', 1, false);
SELECT pg_catalog.setval('polysite.rule_versions_id_seq', 3, true);
ALTER TABLE ONLY polysite.api_key_tenants
    ADD CONSTRAINT api_key_tenants_pkey PRIMARY KEY (key_id, tenant_id);
ALTER TABLE ONLY polysite.api_keys
    ADD CONSTRAINT api_keys_hash_key UNIQUE (hash);
ALTER TABLE ONLY polysite.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY polysite.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);
ALTER TABLE ONLY polysite.audit_trail
    ADD CONSTRAINT audit_trail_pkey PRIMARY KEY (tenant, id);
ALTER TABLE ONLY polysite.cache_counter
    ADD CONSTRAINT cache_counter_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY polysite.cache_notices
    ADD CONSTRAINT cache_notices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY polysite.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY polysite.idempotency
    ADD CONSTRAINT idempotency_pkey PRIMARY KEY (tenant, id);
ALTER TABLE ONLY polysite.identity_challenges
    ADD CONSTRAINT identity_challenges_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY polysite.identity_counters
    ADD CONSTRAINT identity_counters_pkey PRIMARY KEY (key);
ALTER TABLE ONLY polysite.identity_grants
    ADD CONSTRAINT identity_grants_pkey PRIMARY KEY (tenant, user_id, granted);
ALTER TABLE ONLY polysite.identity_links
    ADD CONSTRAINT identity_links_hash_key UNIQUE (hash);
ALTER TABLE ONLY polysite.identity_links
    ADD CONSTRAINT identity_links_pkey PRIMARY KEY (tenant, user_id, purpose);
ALTER TABLE ONLY polysite.identity_passkeys
    ADD CONSTRAINT identity_passkeys_pkey PRIMARY KEY (tenant, user_id, id);
ALTER TABLE ONLY polysite.identity_passkeys
    ADD CONSTRAINT identity_passkeys_tenant_credential_id_key UNIQUE (tenant, credential_id);
ALTER TABLE ONLY polysite.identity_revocations
    ADD CONSTRAINT identity_revocations_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY polysite.identity_session_tokens
    ADD CONSTRAINT identity_session_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY polysite.identity_sessions
    ADD CONSTRAINT identity_sessions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY polysite.identity_two_factor
    ADD CONSTRAINT identity_two_factor_pkey PRIMARY KEY (tenant, user_id);
ALTER TABLE ONLY polysite.identity_users
    ADD CONSTRAINT identity_users_pkey PRIMARY KEY (tenant, id);
ALTER TABLE ONLY polysite.license_activations
    ADD CONSTRAINT license_activations_pkey PRIMARY KEY (license, fingerprint);
ALTER TABLE ONLY polysite.license_counters
    ADD CONSTRAINT license_counters_pkey PRIMARY KEY (key);
ALTER TABLE ONLY polysite.license_licenses
    ADD CONSTRAINT license_licenses_key_hash_key UNIQUE (key_hash);
ALTER TABLE ONLY polysite.license_licenses
    ADD CONSTRAINT license_licenses_pkey PRIMARY KEY (id);
ALTER TABLE ONLY polysite.license_signing_keys
    ADD CONSTRAINT license_signing_keys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY polysite.license_usage
    ADD CONSTRAINT license_usage_pkey PRIMARY KEY (license, day, action);
ALTER TABLE ONLY polysite.places
    ADD CONSTRAINT places_pkey PRIMARY KEY (place);
ALTER TABLE ONLY polysite.polysite_migrations
    ADD CONSTRAINT polysite_migrations_pkey PRIMARY KEY (history, name);
ALTER TABLE ONLY polysite.quota_slots
    ADD CONSTRAINT quota_slots_pkey PRIMARY KEY (tenant, host);
ALTER TABLE ONLY polysite.quota_usage
    ADD CONSTRAINT quota_usage_pkey PRIMARY KEY (tenant);
ALTER TABLE ONLY polysite.rule_audit_head
    ADD CONSTRAINT rule_audit_head_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY polysite.rule_audit
    ADD CONSTRAINT rule_audit_pkey PRIMARY KEY (seq);
ALTER TABLE ONLY polysite.rule_recordings
    ADD CONSTRAINT rule_recordings_pkey PRIMARY KEY (id);
ALTER TABLE ONLY polysite.rule_versions
    ADD CONSTRAINT rule_versions_level_code_version_key UNIQUE (level, code, version);
ALTER TABLE ONLY polysite.rule_versions
    ADD CONSTRAINT rule_versions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY polysite.switches
    ADD CONSTRAINT switches_pkey PRIMARY KEY (kind, name, site);
ALTER TABLE ONLY polysite.tenants
    ADD CONSTRAINT tenants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY site_default."PARCEL"
    ADD CONSTRAINT "PARCEL_pkey" PRIMARY KEY ("TENANT_ID", "CODE");
ALTER TABLE ONLY site_default.polysite_audit
    ADD CONSTRAINT polysite_audit_pkey PRIMARY KEY ("TENANT_ID", id);
ALTER TABLE ONLY site_default.polysite_migrations
    ADD CONSTRAINT polysite_migrations_pkey PRIMARY KEY (history, name);
ALTER TABLE ONLY tenant_globex."PARCEL"
    ADD CONSTRAINT "PARCEL_pkey" PRIMARY KEY ("TENANT_ID", "CODE");
ALTER TABLE ONLY tenant_globex.polysite_audit
    ADD CONSTRAINT polysite_audit_pkey PRIMARY KEY ("TENANT_ID", id);
ALTER TABLE ONLY tenant_globex.polysite_migrations
    ADD CONSTRAINT polysite_migrations_pkey PRIMARY KEY (history, name);
CREATE INDEX api_key_tenants_tenant_id_idx ON polysite.api_key_tenants USING btree (tenant_id);
CREATE INDEX audit_tenant_id_idx ON polysite.audit USING btree (tenant, id);
CREATE INDEX audit_trail_pending_idx ON polysite.audit_trail USING btree (pending) WHERE (pending IS NOT NULL);
CREATE INDEX audit_trail_tenant_correlation_id_id_idx ON polysite.audit_trail USING btree (tenant, correlation_id, id);
CREATE INDEX audit_trail_tenant_entity_id_idx ON polysite.audit_trail USING btree (tenant, entity, id);
CREATE INDEX audit_trail_tenant_row_hash_id_idx ON polysite.audit_trail USING btree (tenant, row_hash, id);
CREATE INDEX idempotency_changed_at_idx ON polysite.idempotency USING btree (changed_at);
CREATE INDEX identity_challenges_expires_at_idx ON polysite.identity_challenges USING btree (expires_at);
CREATE INDEX identity_counters_expires_at_idx ON polysite.identity_counters USING btree (expires_at);
CREATE INDEX identity_grants_granted_idx ON polysite.identity_grants USING btree (granted);
CREATE INDEX identity_links_expires_at_idx ON polysite.identity_links USING btree (expires_at);
CREATE INDEX identity_session_tokens_expires_at_idx ON polysite.identity_session_tokens USING btree (expires_at);
CREATE INDEX identity_session_tokens_session_id_idx ON polysite.identity_session_tokens USING btree (session_id);
CREATE INDEX identity_sessions_expires_at_idx ON polysite.identity_sessions USING btree (expires_at);
CREATE INDEX identity_sessions_tenant_user_id_idx ON polysite.identity_sessions USING btree (tenant, user_id);
CREATE INDEX identity_two_factor_expires_at_idx ON polysite.identity_two_factor USING btree (expires_at) WHERE (expires_at IS NOT NULL);
CREATE INDEX identity_two_factor_key_id_idx ON polysite.identity_two_factor USING btree (key_id);
CREATE UNIQUE INDEX identity_users_tenant_email_key_idx ON polysite.identity_users USING btree (tenant, email_key) WHERE (deleted_at IS NULL);
CREATE UNIQUE INDEX identity_users_tenant_user_name_key_idx ON polysite.identity_users USING btree (tenant, user_name_key) WHERE (deleted_at IS NULL);
CREATE UNIQUE INDEX license_builds_sha256_name_version_coalesce_idx ON polysite.license_builds USING btree (sha256, name, version, COALESCE((license)::text, ''::text));
CREATE INDEX license_counters_expires_at_idx ON polysite.license_counters USING btree (expires_at);
CREATE INDEX license_licenses_revoked_at_idx ON polysite.license_licenses USING btree (revoked_at) WHERE (revoked_at IS NOT NULL);
CREATE UNIQUE INDEX license_signing_keys_expr_idx ON polysite.license_signing_keys USING btree (((certificate IS NULL))) WHERE (sealed_private_key IS NOT NULL);
CREATE INDEX license_usage_day_idx ON polysite.license_usage USING btree (day);
CREATE INDEX places_tenant_id_idx ON polysite.places USING btree (tenant_id);
CREATE INDEX rule_audit_level_code_seq_idx ON polysite.rule_audit USING btree (level, code, seq);
CREATE INDEX rule_recordings_code_id_idx ON polysite.rule_recordings USING btree (code, id);
CREATE INDEX rule_recordings_recorded_at_idx ON polysite.rule_recordings USING btree (recorded_at);
CREATE INDEX rule_recordings_tenant_code_id_idx ON polysite.rule_recordings USING btree (tenant, code, id);
CREATE UNIQUE INDEX rule_versions_level_code_status_idx ON polysite.rule_versions USING btree (level, code, status) WHERE (status = ANY (ARRAY['canary'::text, 'active'::text]));
CREATE INDEX polysite_audit_row_hash_id_idx ON site_default.polysite_audit USING btree ("TENANT_ID", row_hash, id);
CREATE INDEX polysite_audit_row_hash_id_idx ON tenant_globex.polysite_audit USING btree ("TENANT_ID", row_hash, id);
CREATE TRIGGER changed AFTER DELETE OR UPDATE OR TRUNCATE ON polysite.api_key_tenants FOR EACH STATEMENT EXECUTE FUNCTION polysite.count_change();
CREATE TRIGGER changed AFTER DELETE OR UPDATE OR TRUNCATE ON polysite.api_keys FOR EACH STATEMENT EXECUTE FUNCTION polysite.count_change();
CREATE TRIGGER changed AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON polysite.switches FOR EACH STATEMENT EXECUTE FUNCTION polysite.count_change();
CREATE TRIGGER changed AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON polysite.tenants FOR EACH STATEMENT EXECUTE FUNCTION polysite.count_change();
CREATE TRIGGER forget_behaviors AFTER DELETE ON polysite.tenants FOR EACH ROW EXECUTE FUNCTION polysite.forget_behaviors();
CREATE TRIGGER forget_idempotency AFTER DELETE ON polysite.tenants FOR EACH ROW EXECUTE FUNCTION polysite.forget_idempotency();
CREATE TRIGGER numbered BEFORE INSERT ON polysite.audit FOR EACH ROW EXECUTE FUNCTION polysite.number_event();
CREATE TRIGGER refuse_rule_edit BEFORE UPDATE OF level, code, version, content ON polysite.rule_versions FOR EACH ROW EXECUTE FUNCTION polysite.refuse_rule_edit();
ALTER TABLE ONLY polysite.api_key_tenants
    ADD CONSTRAINT api_key_tenants_key_id_fkey FOREIGN KEY (key_id) REFERENCES polysite.api_keys(id) ON DELETE CASCADE;
ALTER TABLE ONLY polysite.identity_grants
    ADD CONSTRAINT identity_grants_tenant_user_id_fkey FOREIGN KEY (tenant, user_id) REFERENCES polysite.identity_users(tenant, id) ON DELETE CASCADE;
ALTER TABLE ONLY polysite.identity_links
    ADD CONSTRAINT identity_links_tenant_user_id_fkey FOREIGN KEY (tenant, user_id) REFERENCES polysite.identity_users(tenant, id) ON DELETE CASCADE;
ALTER TABLE ONLY polysite.identity_passkeys
    ADD CONSTRAINT identity_passkeys_tenant_user_id_fkey FOREIGN KEY (tenant, user_id) REFERENCES polysite.identity_users(tenant, id) ON DELETE CASCADE;
ALTER TABLE ONLY polysite.identity_session_tokens
    ADD CONSTRAINT identity_session_tokens_session_id_fkey FOREIGN KEY (session_id) REFERENCES polysite.identity_sessions(id) ON DELETE CASCADE;
ALTER TABLE ONLY polysite.identity_sessions
    ADD CONSTRAINT identity_sessions_tenant_user_id_fkey FOREIGN KEY (tenant, user_id) REFERENCES polysite.identity_users(tenant, id) ON DELETE CASCADE;
ALTER TABLE ONLY polysite.identity_two_factor
    ADD CONSTRAINT identity_two_factor_tenant_user_id_fkey FOREIGN KEY (tenant, user_id) REFERENCES polysite.identity_users(tenant, id) ON DELETE CASCADE;
ALTER TABLE ONLY polysite.license_activations
    ADD CONSTRAINT license_activations_license_fkey FOREIGN KEY (license) REFERENCES polysite.license_licenses(id);
ALTER TABLE ONLY polysite.license_builds
    ADD CONSTRAINT license_builds_license_fkey FOREIGN KEY (license) REFERENCES polysite.license_licenses(id);
ALTER TABLE ONLY polysite.license_usage
    ADD CONSTRAINT license_usage_license_fkey FOREIGN KEY (license) REFERENCES polysite.license_licenses(id);
ALTER TABLE ONLY polysite.places
    ADD CONSTRAINT places_tenant_id_fkey FOREIGN KEY (tenant_id) REFERENCES polysite.tenants(id) ON DELETE CASCADE;
ALTER TABLE polysite.api_key_tenants ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.api_keys ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.audit ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.audit_trail ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.cache_counter ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.cache_notices ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.changes ENABLE ROW LEVEL SECURITY;
CREATE POLICY host_only ON polysite.api_key_tenants USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.api_keys USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.audit USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.audit_trail USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.cache_counter USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.cache_notices USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.changes USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.idempotency USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_challenges USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_counters USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_grants USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_links USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_passkeys USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_revocations USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_session_tokens USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_sessions USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_two_factor USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.identity_users USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.license_activations USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.license_builds USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.license_counters USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.license_licenses USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.license_signing_keys USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.license_usage USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.places USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.quota_slots USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.quota_usage USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.rule_audit USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.rule_audit_head USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.rule_recordings USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.rule_versions USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.switches USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
CREATE POLICY host_only ON polysite.tenants USING ((COALESCE(current_setting('polysite.tenant'::text, true), ''::text) = ''::text));
ALTER TABLE polysite.idempotency ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_challenges ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_counters ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_grants ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_links ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_passkeys ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_revocations ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_session_tokens ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_sessions ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_two_factor ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.identity_users ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.license_activations ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.license_builds ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.license_counters ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.license_licenses ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.license_signing_keys ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.license_usage ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.places ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.quota_slots ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.quota_usage ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.rule_audit ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.rule_audit_head ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.rule_recordings ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.rule_versions ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.switches ENABLE ROW LEVEL SECURITY;
ALTER TABLE polysite.tenants ENABLE ROW LEVEL SECURITY;
ALTER TABLE site_default."PARCEL" ENABLE ROW LEVEL SECURITY;
ALTER TABLE site_default.polysite_audit ENABLE ROW LEVEL SECURITY;
CREATE POLICY polysite_tenant ON site_default."PARCEL" USING ((("TENANT_ID")::text = NULLIF(current_setting('polysite.tenant'::text, true), ''::text)));
CREATE POLICY polysite_tenant ON site_default.polysite_audit USING ((("TENANT_ID")::text = NULLIF(current_setting('polysite.tenant'::text, true), ''::text)));
ALTER TABLE tenant_globex."PARCEL" ENABLE ROW LEVEL SECURITY;
ALTER TABLE tenant_globex.polysite_audit ENABLE ROW LEVEL SECURITY;
CREATE POLICY polysite_tenant ON tenant_globex."PARCEL" USING ((("TENANT_ID")::text = NULLIF(current_setting('polysite.tenant'::text, true), ''::text)));
CREATE POLICY polysite_tenant ON tenant_globex.polysite_audit USING ((("TENANT_ID")::text = NULLIF(current_setting('polysite.tenant'::text, true), ''::text)));
REVOKE ALL ON TABLE site_default."PARCEL" FROM polysite;
GRANT SELECT,INSERT,REFERENCES,DELETE,TRIGGER,UPDATE ON TABLE site_default."PARCEL" TO polysite;
REVOKE ALL ON TABLE site_default.polysite_audit FROM polysite;
GRANT SELECT,INSERT,REFERENCES,DELETE,TRIGGER,UPDATE ON TABLE site_default.polysite_audit TO polysite;
REVOKE ALL ON TABLE tenant_globex."PARCEL" FROM polysite;
GRANT SELECT,INSERT,REFERENCES,DELETE,TRIGGER,UPDATE ON TABLE tenant_globex."PARCEL" TO polysite;
REVOKE ALL ON TABLE tenant_globex.polysite_audit FROM polysite;
GRANT SELECT,INSERT,REFERENCES,DELETE,TRIGGER,UPDATE ON TABLE tenant_globex.polysite_audit TO polysite;
