-- Stand-ins for what Babelfish 4.3 lacks. The adapter runs this through the server's PostgreSQL port, and adds nothing
-- to Babelfish's own schemas.

-- A security policy becomes a PostgreSQL policy, which calls the schema's real predicate function.
create or replace function public.add_policy(target int, tenant text) returns int language plpgsql as $$
begin
  execute format('alter table %s enable row level security, force row level security', target::oid::regclass);
  execute format('create policy polysite on %s using (exists (select from %s.polysite_tenant(%I)))',
    target::oid::regclass, (select relnamespace::regnamespace from pg_class where oid = target), lower(tenant));
  return 0;
end $$;

create or replace function public.drop_policy(target int) returns int language plpgsql strict as $$
begin
  execute format('drop policy if exists polysite on %s', target::oid::regclass);
  return 0;
end $$;

create or replace view public.security_predicates as
  select p.oid::int as object_id, polrelid::int as target_object_id, kind as predicate_type, null::int as operation,
    'polysite_tenant'::sys.nvarchar(100) as predicate_definition
  from pg_policy p, generate_series(0, 1) as kind;
create or replace view public.security_policies as
  select p.oid::int as object_id, c.relrowsecurity::int::sys.bit as is_enabled
  from pg_policy p join pg_class c on c.oid = polrelid;
grant usage on schema public to public;
grant select on public.security_predicates, public.security_policies to public;

create or replace function public.set_required(target int, col text, required int) returns int language plpgsql as $$
begin
  execute format('alter table %s alter %I %s not null', target::oid::regclass, lower(col),
    case when required = 1 then 'set' else 'drop' end);
  return 0;
end $$;

-- An index is stored under its name, its table's, and a digest of its name.
create or replace function public.rename_index(target int, before text, after text) returns int language plpgsql as $$
declare statement text;
begin
  for statement in
    select format('alter index %s rename to %I', i.oid::regclass, concat(lower(after), t.relname, md5(lower(after))))
    from pg_index join pg_class i on i.oid = indexrelid join pg_class t on t.oid = indrelid
    where t.oid = target and right(i.relname::text, 32) = md5(lower(before)) collate "C"
  loop execute statement; end loop;
  return 0;
end $$;
create or replace function public.rename_constraint(target int, after text) returns int language plpgsql as $$
declare statement text;
begin
  for statement in
    select format('alter table %s rename constraint %I to %I', conrelid::regclass, conname, lower(after))
    from pg_constraint where oid = target
  loop execute statement; end loop;
  return 0;
end $$;

-- Its sys.sequences is empty.
create or replace view public.sequences as
  select oid::int as object_id,
    case when relpersistence = 'p' and has_sequence_privilege(oid, 'select')
      then coalesce(pg_sequence_last_value(oid), seqstart) end as current_value
  from pg_sequence join pg_class on oid = seqrelid;
grant select on public.sequences to public;

create or replace function public.digits(anyelement) returns sys.varchar(50) language plpgsql immutable as $$
begin
  return case when $1 is not null then translate(format('%s', $1), '$,', '') end;
end $$;

-- The catalog has names in lower case, and keeps the written ones among an object's options.
create or replace function public.written_name(options text[], fallback name) returns sys.sysname language plpgsql as $$
begin
  return coalesce(
    (select substr(o, strpos(o, '=') + 1) from unnest(options) o where o ~ ('^bbf_original_(rel_)?name=' collate "C")),
    fallback::text collate "default");
end $$;
create or replace function public.table_name(id int) returns sys.sysname language plpgsql stable as $$
begin
  return (select public.written_name(reloptions, relname) from pg_class where oid = id);
end $$;
create or replace function public.column_name(id int, n int) returns sys.sysname language plpgsql stable as $$
begin
  return (select public.written_name(attoptions, attname) from pg_attribute where attrelid = id and attnum = n);
end $$;

create or replace function public.from_hex(hex text) returns sys.nvarchar language plpgsql immutable as $$
begin
  return convert_from(decode(hex, 'hex'), 'UTF8');
end $$;

create or replace function public.json_text(document text, key text) returns sys.nvarchar language plpgsql immutable as $$
begin
  return document::jsonb ->> key;
end $$;
create or replace function public.bytes_to_hex(bytes sys.varbinary) returns sys.varchar language plpgsql immutable as $$
begin
  return encode(bytes::bytea, 'hex');
end $$;
create or replace function public.hex_to_bytes(hex text) returns sys.varbinary language plpgsql immutable as $$
begin
  return decode(hex, 'hex')::sys.bbf_varbinary;
end $$;

-- An application lock becomes an advisory lock. A timeout of -1 is no limit.
create or replace function public.get_lock(db text, resource text, mode text, owner text, ms int) returns int
language plpgsql as $$
declare
  id bigint := hashtextextended((db || ' ' || resource) collate "C", 0);
  kind text := case owner when 'Session' then 'lock' else 'xact_lock' end || case mode when 'Shared' then '_shared' else '' end;
  before text := current_setting('lock_timeout');
  granted boolean;
begin
  execute format('select pg_try_advisory_%s(%s)', kind, id) into granted;
  if granted or ms = 0 then return granted::int - 1; end if;
  begin
    perform set_config('lock_timeout', greatest(ms, 0)::text, true);
    execute format('select pg_advisory_%s(%s)', kind, id);
    perform set_config('lock_timeout', before, true);
  exception when lock_not_available then return -1;
  end;
  return 1;
end $$;
create or replace function public.lock_mode(db text, resource text) returns sys.varchar language plpgsql as $$
begin
  return coalesce((select min(mode) from pg_locks where pid = pg_backend_pid() and objsubid = 1
    and (classid::bigint << 32 | objid::bigint) = hashtextextended((db || ' ' || resource) collate "C", 0)), 'NoLock');
end $$;
