set lock_timeout 500; begin transaction
GO
-- (@p1 varchar(8000), @p2 varchar(8000), @p3 varchar(8000))
declare @result int;
       exec @result = sp_getapplock @Resource = @p1, @LockMode = @p3, @LockOwner = @p2, @LockTimeout = 0;
       select @result
GO
if object_id(N'[tenant_a].[polysite_migrations]') is null create table [tenant_a].[polysite_migrations] (
    history nvarchar(128) collate Latin1_General_100_BIN2 not null, name nvarchar(255) collate Latin1_General_100_BIN2 not null, checksum varchar(32) not null,
    applied_at datetime2(3) not null default sysutcdatetime(), primary key (history, name))
GO
-- ()
select 1 from [tenant_a].polysite_migrations where history = N'polysite' and name = N'0-polysite_idempotency'
GO
exec sp_set_session_context N'polysite.tenant', N'*'
GO
create table [tenant_a].[polysite_idempotency] (
  [TENANT_ID] varchar(64) collate Latin1_General_100_BIN2 not null default nullif(convert(varchar(64), session_context(N'polysite.tenant')), '*'),
  [id] nvarchar(43) collate Latin1_General_100_BIN2 not null,
  [fingerprint] nvarchar(43) collate Latin1_General_100_BIN2 not null,
  [result] nvarchar(max) collate Latin1_General_100_BIN2 null,
  [expires_at] datetime2(3) not null,
  constraint [polysite_idempotency_pkey] primary key ([TENANT_ID], [id])
)
GO
create index [polysite_idempotency_expires_at_idx] on [tenant_a].[polysite_idempotency] ([TENANT_ID], [expires_at])
GO
if object_id(N'[tenant_a].[polysite_tenant]') is null exec (N'create function [tenant_a].[polysite_tenant] (@tenant varchar(64)) returns table with schemabinding as
return select 1 as allowed where @tenant = convert(varchar(64), session_context(N''polysite.tenant'')) collate Latin1_General_100_BIN2 or convert(varchar(64), session_context(N''polysite.tenant'')) = ''*''')
GO
create security policy [tenant_a].[polysite_idempotency_polysite] add filter predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[polysite_idempotency], add block predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[polysite_idempotency] with (state = on)
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'polysite', N'0-polysite_idempotency', N'1')
GO
while @@trancount > 1 commit transaction; commit transaction; set lock_timeout -1
GO
-- ()
select 1 from [tenant_a].polysite_migrations where history = N'polysite' and name = N'0-polysite_outbox'
GO
create table [tenant_a].[polysite_outbox] (
  [TENANT_ID] varchar(64) collate Latin1_General_100_BIN2 not null default nullif(convert(varchar(64), session_context(N'polysite.tenant')), '*'),
  [id] nvarchar(43) collate Latin1_General_100_BIN2 not null,
  [seq] bigint identity(1, 1) not null,
  [state] nvarchar(10) collate Latin1_General_100_BIN2 not null,
  [due_at] datetime2(3) not null,
  [handler] nvarchar(200) collate Latin1_General_100_BIN2 not null,
  [lane] nvarchar(43) collate Latin1_General_100_BIN2 null,
  [attempts] int not null,
  [lease] nvarchar(36) collate Latin1_General_100_BIN2 null,
  [error] nvarchar(max) collate Latin1_General_100_BIN2 null,
  [body] nvarchar(max) collate Latin1_General_100_BIN2 not null,
  constraint [polysite_outbox_pkey] primary key ([TENANT_ID], [id])
)
GO
create index [polysite_outbox_state_due_at_idx] on [tenant_a].[polysite_outbox] ([TENANT_ID], [state], [due_at])
GO
create index [polysite_outbox_lane_seq_idx] on [tenant_a].[polysite_outbox] ([TENANT_ID], [lane], [seq])
GO
create security policy [tenant_a].[polysite_outbox_polysite] add filter predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[polysite_outbox], add block predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[polysite_outbox] with (state = on)
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'polysite', N'0-polysite_outbox', N'1')
GO
-- ()
select 1 from [tenant_a].polysite_migrations where history = N'polysite' and name = N'0-polysite_audit'
GO
create table [tenant_a].[polysite_audit] (
  [TENANT_ID] varchar(64) collate Latin1_General_100_BIN2 not null default nullif(convert(varchar(64), session_context(N'polysite.tenant')), '*'),
  [id] nvarchar(36) collate Latin1_General_100_BIN2 not null,
  [at] datetime2(3) not null,
  [entity] nvarchar(200) collate Latin1_General_100_BIN2 null,
  [row_hash] nvarchar(32) collate Latin1_General_100_BIN2 null,
  [correlation_id] nvarchar(128) collate Latin1_General_100_BIN2 not null,
  [entry] nvarchar(max) collate Latin1_General_100_BIN2 not null,
  constraint [polysite_audit_pkey] primary key ([TENANT_ID], [id])
)
GO
create index [polysite_audit_row_hash_id_idx] on [tenant_a].[polysite_audit] ([TENANT_ID], [row_hash], [id])
GO
create security policy [tenant_a].[polysite_audit_polysite] add filter predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[polysite_audit], add block predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[polysite_audit] with (state = on)
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'polysite', N'0-polysite_audit', N'1')
GO
-- ()
select 1 from [tenant_a].polysite_migrations where history = N'default' and name = N'0001-orders'
GO
create table [tenant_a].[ORDERS] (
  [TENANT_ID] varchar(64) collate Latin1_General_100_BIN2 not null default nullif(convert(varchar(64), session_context(N'polysite.tenant')), '*'),
  [ID] nvarchar(36) collate Latin1_General_100_BIN2 not null,
  [BOOKING_NO] nvarchar(20) collate Latin1_General_100_BIN2 not null,
  [CONTAINER_NO] nvarchar(11) collate Latin1_General_100_BIN2 not null,
  [AMOUNT] decimal(18, 4) not null,
  [FEE] decimal(18, 4) not null,
  [ETA] date null,
  [HAZARDOUS] bit not null constraint [ORDERS_HAZARDOUS_default] default 0,
  [STATUS] nvarchar(12) collate Latin1_General_100_BIN2 not null constraint [ORDERS_STATUS_default] default (N'CONFIRMED'),
  [LEGACY_REF] nvarchar(20) collate Latin1_General_100_BIN2 null,
  [VERSION] int not null constraint [ORDERS_VERSION_default] default (1),
  constraint [ORDERS_pkey] primary key ([TENANT_ID], [ID])
)
GO
create unique index [ORDERS_BOOKING_NO_key] on [tenant_a].[ORDERS] ([TENANT_ID], [BOOKING_NO])
GO
create security policy [tenant_a].[ORDERS_polysite] add filter predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[ORDERS], add block predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[ORDERS] with (state = on)
GO
create table [tenant_a].[ORDER_LINES] (
  [TENANT_ID] varchar(64) collate Latin1_General_100_BIN2 not null default nullif(convert(varchar(64), session_context(N'polysite.tenant')), '*'),
  [ORDER_ID] nvarchar(36) collate Latin1_General_100_BIN2 not null,
  [LINE_NO] int not null,
  [BOOKING_NO] nvarchar(20) collate Latin1_General_100_BIN2 not null,
  [DESCRIPTION] nvarchar(500) collate Latin1_General_100_BIN2 not null,
  [QUANTITY] int not null constraint [ORDER_LINES_QUANTITY_default] default (1),
  constraint [ORDER_LINES_pkey] primary key ([TENANT_ID], [ORDER_ID], [LINE_NO]),
  constraint [ORDER_LINES_ORDER_ID_fkey] foreign key ([TENANT_ID], [ORDER_ID]) references [tenant_a].[ORDERS] ([TENANT_ID], [ID]) on delete cascade
)
GO
create security policy [tenant_a].[ORDER_LINES_polysite] add filter predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[ORDER_LINES], add block predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[ORDER_LINES] with (state = on)
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'default', N'0001-orders', N'cddcfbcb249bef27929223003015e9a1')
GO
set lock_timeout -1; begin transaction
GO
drop security policy if exists [tenant_a].[ORDER_LINES_polysite]
GO
drop table [tenant_a].[ORDER_LINES]
GO
drop security policy if exists [tenant_a].[ORDERS_polysite]
GO
drop table [tenant_a].[ORDERS]
GO
delete from [tenant_a].polysite_migrations where history = N'default' and name = N'0001-orders'
GO
delete from [tenant_a].polysite_migrations where history = N'polysite' and name = N'0-polysite_audit'
GO
delete from [tenant_a].polysite_migrations where history = N'polysite' and name = N'0-polysite_outbox'
GO
delete from [tenant_a].polysite_migrations where history = N'polysite' and name = N'0-polysite_idempotency'
