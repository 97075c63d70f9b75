-- Every key and reference carries the tenant, so that no row can lead to another tenant's user.
create table identity_users (
  tenant text collate "C" not null,
  id uuid not null,
  email text not null,
  -- The forms by which they are looked up: in one letter case and one Unicode form.
  email_key text collate "C" not null,
  user_name text,
  user_name_key text collate "C",
  email_confirmed boolean not null,
  -- Null until an invitation is taken up.
  password_hash text,
  roles jsonb not null,
  active boolean not null default true,
  created_at timestamptz not null default now(),
  deleted_at timestamptz,
  primary key (tenant, id)
);
create unique index on identity_users (tenant, email_key) where deleted_at is null;
create unique index on identity_users (tenant, user_name_key) where deleted_at is null;
select hide_from_tenants('identity_users');

create table identity_grants (
  tenant text collate "C" not null,
  user_id uuid not null,
  granted text collate "C" not null,
  roles jsonb not null,
  primary key (tenant, user_id, granted),
  foreign key (tenant, user_id) references identity_users on delete cascade
);
create index on identity_grants (granted);
select hide_from_tenants('identity_grants');

-- One sign-in, with all the tokens that descend from it.
create table identity_sessions (
  id uuid primary key,
  tenant text collate "C" not null,
  user_id uuid not null,
  created_at timestamptz not null default now(),
  expires_at timestamptz not null,
  foreign key (tenant, user_id) references identity_users on delete cascade
);
create index on identity_sessions (tenant, user_id);
create index on identity_sessions (expires_at);
select hide_from_tenants('identity_sessions');

create table identity_session_tokens (
  hash text collate "C" primary key,
  session_id uuid not null references identity_sessions on delete cascade,
  kind text not null check (kind in ('access', 'refresh', 'cookie')),
  expires_at timestamptz not null,
  used boolean not null default false
);
create index on identity_session_tokens (session_id);
create index on identity_session_tokens (expires_at);
select hide_from_tenants('identity_session_tokens');

-- What a mail's link carries. A user has one of each purpose at most.
create table identity_links (
  hash text collate "C" not null unique,
  tenant text collate "C" not null,
  user_id uuid not null,
  purpose text not null check (purpose in ('reset', 'confirm')),
  email text not null,
  expires_at timestamptz not null,
  primary key (tenant, user_id, purpose),
  foreign key (tenant, user_id) references identity_users on delete cascade
);
create index on identity_links (expires_at);
select hide_from_tenants('identity_links');

-- Failed sign-ins, requests by address and mails by user, each within a window.
create table identity_counters (
  key text collate "C" primary key,
  count integer not null,
  expires_at timestamptz not null
);
create index on identity_counters (expires_at);
select hide_from_tenants('identity_counters');

-- Raised whenever a token may prove less than it did. Hosts poll it.
create table identity_revocations (
  only_row boolean primary key default true check (only_row),
  version bigint not null
);
insert into identity_revocations (version) values (0);
select hide_from_tenants('identity_revocations');
