-- The audit trail of tenants whose schema is not Polysite's. The others' is among their own tables.
create table audit_trail (
  tenant text collate "C" not null,
  id text collate "C" not null,
  entity text,
  row_hash text,
  correlation_id text not null,
  -- Entries are written before their change commits. This names them until that is known to have happened.
  pending uuid,
  entry jsonb not null,
  primary key (tenant, id)
);
-- Every search has an index, since a slow one would hold up the quotas, which share its connection.
create index on audit_trail (tenant, entity, id);
create index on audit_trail (tenant, row_hash, id);
create index on audit_trail (tenant, correlation_id, id);
create index on audit_trail (pending) where pending is not null;

-- Whose cached reads are out of date. Numbered under the counter's row lock, so a reader misses none.
create table cache_counter (only_row boolean primary key default true check (only_row), last bigint not null default 0);
insert into cache_counter default values;
create table cache_notices (id bigint primary key, host uuid not null, scopes jsonb not null);

create table quota_usage (
  tenant text collate "C" primary key,
  second_ends timestamptz not null default '-infinity',
  second_used bigint not null default 0,
  minute_ends timestamptz not null default '-infinity',
  minute_used bigint not null default 0,
  day_ends timestamptz not null default '-infinity',
  day_used bigint not null default 0
) with (fillfactor = 50);

-- The calls that each host is running. A host that stops renewing a row loses it.
create table quota_slots (
  tenant text collate "C" not null,
  host uuid not null,
  held integer not null,
  expires_at timestamptz not null,
  primary key (tenant, host)
) with (fillfactor = 50);

-- For each tenant: admits as many of the wanted calls as every limit allows, and names the limit that refused the rest.
create function take_quota(asker uuid, lease interval, requests jsonb)
returns table (tenant_id text, granted bigint, refused_by text, wait_ms bigint)
language plpgsql set search_path from current as $$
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

select hide_from_tenants(name::regclass)
from unnest(array['audit_trail', 'cache_counter', 'cache_notices', 'quota_usage', 'quota_slots']) as name;

-- A new tenant with the same id starts with nothing of the old one's.
create function forget_behaviors() returns trigger language plpgsql set search_path from current as $$
begin
  delete from audit_trail where tenant = old.id;
  delete from quota_usage where tenant = old.id;
  delete from quota_slots where tenant = old.id;
  return null;
end $$;
create trigger forget_behaviors after delete on tenants for each row execute function forget_behaviors();
