-- Hosts poll this row. `version` moves with whatever they may have cached, and `events` with the audit log.
create table changes (
  only_row boolean primary key default true check (only_row),
  version bigint not null default 1,
  events bigint not null default 0
);
insert into changes default values;

create function count_change() returns trigger language plpgsql set search_path from current as $$
begin
  update changes set version = version + 1;
  notify polysite;
  return null;
end $$;

create table tenants (
  id text collate "C" primary key,
  revision integer not null,
  site text not null,
  placement text not null check (placement in ('shared', 'schema', 'database')),
  -- A name from the deployment config, which alone has the address and the password.
  server text not null,
  -- Null for the database in the server's URL.
  database text,
  schema text not null,
  adopted boolean not null,
  status text not null,
  settings jsonb not null,
  flags jsonb not null,
  plan text,
  move jsonb,
  retired jsonb not null
);

-- Tables that are one tenant's alone: where it is, where it is moving to, and where it has been.
create table places (
  place text primary key,
  tenant_id text collate "C" not null references tenants on delete cascade
);
create index on places (tenant_id);

create table api_keys (
  id text primary key,
  -- SHA-256 of the whole key, which holds 256 random bits.
  hash text not null unique,
  name text not null,
  created_at timestamptz not null default now(),
  expires_at timestamptz,
  revoked_at timestamptz
);

-- No reference to tenants, since the catalog may be kept elsewhere.
create table api_key_tenants (
  key_id text not null references api_keys on delete cascade,
  tenant_id text collate "C" not null,
  primary key (key_id, tenant_id)
);
create index on api_key_tenants (tenant_id);

-- What operators switch while hosts run: disabled sites, rollouts and kill switches.
create table switches (
  kind text not null,
  name text not null,
  -- Empty for all sites.
  site text not null,
  value numeric not null,
  primary key (kind, name, site)
);

create table audit (
  id bigint primary key,
  at timestamptz not null default now(),
  actor text not null,
  type text not null,
  tenant text collate "C",
  details jsonb not null
);
create index on audit (tenant, id);

-- Numbered under the counter's row lock, so entries commit in the order of their ids and a reader misses none.
create function number_event() returns trigger language plpgsql set search_path from current as $$
begin
  update changes set events = events + 1 returning events into new.id;
  notify polysite;
  return new;
end $$;
create trigger numbered before insert on audit for each row execute function number_event();

-- A host caches only the keys that it has found, so a new one needs no count.
create trigger changed after insert or update or delete or truncate on tenants
  for each statement execute function count_change();
create trigger changed after insert or update or delete or truncate on switches
  for each statement execute function count_change();
create trigger changed after update or delete or truncate on api_keys
  for each statement execute function count_change();
create trigger changed after update or delete or truncate on api_key_tenants
  for each statement execute function count_change();

-- Tenants' tables may share this database and its login. A statement that runs for a tenant sees none of these rows.
create function hide_from_tenants(target regclass) returns void language plpgsql as $$
begin
  execute format('alter table %s enable row level security, force row level security', target);
  execute format($policy$create policy host_only on %s
    using (coalesce(current_setting('polysite.tenant', true), '') = '')$policy$, target);
end $$;
select hide_from_tenants(name::regclass)
from unnest(array['changes', 'tenants', 'places', 'api_keys', 'api_key_tenants', 'switches', 'audit']) as name;
