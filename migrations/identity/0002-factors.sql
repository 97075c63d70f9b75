create table identity_two_factor (
  tenant text collate "C" not null,
  user_id uuid not null,
  -- v1.KEY.NONCE.CIPHERTEXT.TAG, as factors/keyring.ts writes it.
  secret text not null,
  key_id text collate "C" not null generated always as (split_part(secret, '.', 2)) stored,
  -- The time step of the last code that was taken. None up to it works again.
  last_step bigint not null default 0,
  -- The hashes of those that are left.
  recovery_codes jsonb not null default '[]',
  -- Both are set only until a code confirms the enrolment. The first is a digest of the password's hash.
  begun_with text,
  expires_at timestamptz,
  primary key (tenant, user_id),
  foreign key (tenant, user_id) references identity_users on delete cascade
);
create index on identity_two_factor (key_id);
create index on identity_two_factor (expires_at) where expires_at is not null;
select hide_from_tenants('identity_two_factor');

create table identity_passkeys (
  tenant text collate "C" not null,
  user_id uuid not null,
  id uuid not null,
  -- Both in base64url. The key is a COSE key.
  credential_id text collate "C" not null,
  public_key text not null,
  counter bigint not null,
  transports jsonb not null,
  backed_up boolean not null,
  name text not null,
  created_at timestamptz not null default now(),
  last_used_at timestamptz,
  primary key (tenant, user_id, id),
  unique (tenant, credential_id),
  foreign key (tenant, user_id) references identity_users on delete cascade
);
select hide_from_tenants('identity_passkeys');

-- The hash covers the challenge and all that it is bound to: its purpose, its tenant and, for a registration, its user.
create table identity_challenges (
  hash text collate "C" primary key,
  expires_at timestamptz not null
);
create index on identity_challenges (expires_at);
select hide_from_tenants('identity_challenges');
