-- A level is 'tenant:ID' or 'site:ID'. JSON is kept as text, since its very bytes are hashed.
create table rule_versions (
  id bigint generated always as identity primary key,
  level text collate "C" not null,
  code text collate "C" not null,
  version integer not null,
  content text not null,
  status text not null
    check (status in ('draft', 'submitted', 'approved', 'rejected', 'canary', 'active', 'superseded')),
  record text not null,
  canary_runs double precision not null default 0,
  canary_errors double precision not null default 0,
  unique (level, code, version)
);
create unique index on rule_versions (level, code, status) where status in ('canary', 'active');
select hide_from_tenants('rule_versions');

create function refuse_rule_edit() returns trigger language plpgsql as $$
begin
  raise exception 'A version of a rule set never changes. Save a new one.';
end $$;
create trigger refuse_rule_edit before update of level, code, version, content on rule_versions
  for each row execute function refuse_rule_edit();

create table rule_audit (
  seq bigint primary key,
  level text collate "C" not null,
  code text collate "C" not null,
  entry text not null,
  hash text not null
);
create index on rule_audit (level, code, seq);
select hide_from_tenants('rule_audit');

-- The end of the chain. Every change locks it, and hosts poll it.
create table rule_audit_head (
  only_row boolean primary key default true check (only_row),
  seq bigint not null,
  hash text not null
);
insert into rule_audit_head (seq, hash) values (0, '');
select hide_from_tenants('rule_audit_head');

create table rule_recordings (
  id bigint generated always as identity primary key,
  tenant text collate "C" not null,
  code text collate "C" not null,
  at timestamptz not null,
  recorded_at timestamptz not null default now(),
  input text not null
);
create index on rule_recordings (tenant, code, id);
create index on rule_recordings (code, id);
create index on rule_recordings (recorded_at);
select hide_from_tenants('rule_recordings');
