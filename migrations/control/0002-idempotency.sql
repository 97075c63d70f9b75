-- For tenants whose schema is not Polysite's. The others' records are among their own tables.
create table idempotency (
  tenant text collate "C" not null,
  id text collate "C" not null,
  holder uuid not null,
  fingerprint text not null,
  state text not null check (state in ('running', 'committing', 'done')),
  result text,
  changed_at timestamptz not null default now(),
  primary key (tenant, id)
);
create index on idempotency (changed_at);
select hide_from_tenants('idempotency');

-- A new tenant with the same id must not be given the old one's results.
create function forget_idempotency() returns trigger language plpgsql set search_path from current as $$
begin
  delete from idempotency where tenant = old.id;
  return null;
end $$;
create trigger forget_idempotency after delete on tenants for each row execute function forget_idempotency();
