-- When a tenant's outbox should next be looked at. The messages themselves are in the tenant's own database.
create table outbox_reminders (
  tenant text not null,
  -- In milliseconds since 1970, by the hosts' clocks. 0 means at once.
  due bigint not null,
  -- The visit also fires schedules and deletes old messages.
  upkeep boolean not null,
  site text not null,
  -- A host has taken the reminder, and another may take it after this time.
  taken_until bigint,
  primary key (tenant, due, upkeep)
);
create index on outbox_reminders (due);
