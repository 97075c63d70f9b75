-- Hosts poll this counter, and drop what they have cached when it moves.
create table changes (
  only_row boolean primary key default true check (only_row),
  version bigint not null
);
insert into changes (version) values (1);

create function count_change() returns trigger language plpgsql set search_path from current as $$
begin
  update changes set version = version + 1;
  return null;
end $$;

create table tenants (
  id text collate "C" primary key,
  site text not null,
  placement text not null check (placement in ('shared', 'schema', 'database')),
  server text not null,
  -- Null for the database in the server's URL.
  database_name text,
  schema_name text not null,
  status text not null,
  settings jsonb not null default '{}',
  created_at timestamptz not null default now()
);
create unique index tenants_own_tables on tenants (server, coalesce(database_name, ''), schema_name)
  where placement <> 'shared';

create table api_keys (
  id text primary key,
  -- SHA-256 of the whole key, which holds 256 random bits.
  hash text not null unique,
  name text not null,
  created_at timestamptz not null default now(),
  expires_at timestamptz,
  revoked_at timestamptz
);

create table api_key_tenants (
  key_id text not null references api_keys on delete cascade,
  tenant_id text collate "C" not null references tenants on delete cascade,
  primary key (key_id, tenant_id)
);
create index on api_key_tenants (tenant_id);

-- A host caches only what it has found, so an insert needs no count.
create trigger changed after update or delete or truncate on tenants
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
select hide_from_tenants('tenants'), hide_from_tenants('api_keys'), hide_from_tenants('api_key_tenants');
