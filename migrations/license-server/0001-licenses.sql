create table license_licenses (
  id uuid primary key,
  -- SHA-256. The key itself is shown once and kept nowhere.
  key_hash text collate "C" not null unique,
  organization_id text not null,
  organization_name text not null,
  tier text not null,
  features jsonb not null,
  max_activations integer not null,
  issued_at timestamptz not null default now(),
  expires_at timestamptz not null,
  revoked_at timestamptz,
  revocation_reason text
);
create index on license_licenses (revoked_at) where revoked_at is not null;
select hide_from_tenants('license_licenses');

-- One row is one seat.
create table license_activations (
  license uuid not null references license_licenses,
  fingerprint text collate "C" not null,
  proof_id uuid not null,
  environment text not null,
  product_version text not null,
  manifest jsonb not null,
  -- The hash of the nonce that the next heartbeat must bring.
  nonce_hash text,
  -- The machine has had a proof that needs no heartbeat, so only the vendor can free its seat.
  by_file boolean not null,
  activated_at timestamptz not null default now(),
  seen_at timestamptz not null default now(),
  primary key (license, fingerprint)
);
select hide_from_tenants('license_activations');

-- With no license, a build is approved for all.
create table license_builds (
  name text collate "C" not null,
  version text collate "C" not null,
  sha256 text collate "C" not null,
  license uuid references license_licenses,
  public_key_token text,
  source text,
  approved_at timestamptz not null default now()
);
create unique index on license_builds (sha256, name, version, coalesce(license::text, ''));
select hide_from_tenants('license_builds');

create table license_usage (
  license uuid not null references license_licenses,
  day date not null,
  action text collate "C" not null,
  allowed bigint not null,
  refused bigint not null,
  primary key (license, day, action)
);
create index on license_usage (day);
select hide_from_tenants('license_usage');

-- The root has no certificate. A key that has been retired has no private half.
create table license_signing_keys (
  id text collate "C" primary key,
  public_key text not null,
  sealed_private_key text,
  certificate text,
  created_at timestamptz not null default now()
);
create unique index on license_signing_keys ((certificate is null)) where sealed_private_key is not null;
select hide_from_tenants('license_signing_keys');

create table license_counters (
  key text collate "C" primary key,
  count integer not null,
  expires_at timestamptz not null
);
create index on license_counters (expires_at);
select hide_from_tenants('license_counters');
