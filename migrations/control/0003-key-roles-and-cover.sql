-- Besides the tenants in api_key_tenants, a key may cover whole sites or every tenant.
alter table api_keys
  add column roles jsonb not null default '[]',
  add column sites jsonb not null default '[]',
  add column all_tenants boolean not null default false;
