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
select 1 from [tenant_a].polysite_migrations where history = N'default' and name = N'3-changes'
GO
exec sp_set_session_context N'polysite.tenant', N'*'
GO
drop index if exists [MEMO_CODE_key] on [tenant_a].[MEMO]
GO
exec sp_rename N'[tenant_a].[MEMO].[CODE]', N'LABEL', N'COLUMN'
GO
create unique index [MEMO_LABEL_key] on [tenant_a].[MEMO] ([TENANT_ID], [LABEL]) where [LABEL] is not null
GO
if object_id(N'[tenant_a].[MEMO_CODE_default]') is not null exec sp_rename N'[tenant_a].[MEMO_CODE_default]', N'MEMO_LABEL_default', N'OBJECT'
GO
if exists (select 1 from [tenant_a].[MEMO] with (tablockx, holdlock)
    where [LABEL] is not null and (try_convert(nvarchar(9), try_convert(nvarchar(5), [LABEL])) is null or try_convert(nvarchar(9), try_convert(nvarchar(5), [LABEL])) <> [LABEL] or len(concat(try_convert(nvarchar(9), try_convert(nvarchar(5), [LABEL])), N'.')) <> len(concat([LABEL], N'.'))))
    throw 50000, N'MEMO.LABEL has a value that its new type would cut or change. Correct such rows first', 1
GO
drop index if exists [MEMO_LABEL_key] on [tenant_a].[MEMO]
GO
if object_id(N'[tenant_a].[MEMO_LABEL_default]') is not null alter table [tenant_a].[MEMO] drop constraint [MEMO_LABEL_default]
GO
alter table [tenant_a].[MEMO] alter column [LABEL] nvarchar(5) collate Latin1_General_100_BIN2 not null
GO
alter table [tenant_a].[MEMO] add constraint [MEMO_LABEL_default] default (N'it''s') for [LABEL]
GO
create unique index [MEMO_LABEL_key] on [tenant_a].[MEMO] ([TENANT_ID], [LABEL])
GO
if exists (select 1 from [tenant_a].[MEMO] with (tablockx, holdlock)
    where [N] is not null and (try_convert(int, try_convert(decimal(12, 2), [N])) is null or try_convert(int, try_convert(decimal(12, 2), [N])) <> [N]))
    throw 50000, N'MEMO.N has a value that its new type would cut or change. Correct such rows first', 1
GO
drop index if exists [MEMO_N_idx] on [tenant_a].[MEMO]
GO
if object_id(N'[tenant_a].[MEMO_N_default]') is not null alter table [tenant_a].[MEMO] drop constraint [MEMO_N_default]
GO
alter table [tenant_a].[MEMO] alter column [N] decimal(12, 2) not null
GO
create index [MEMO_N_idx] on [tenant_a].[MEMO] ([TENANT_ID], [N])
GO
if object_id(N'[tenant_a].[polysite_watch_0859239b58d3]') is not null
    throw 50000, N'MEMO has the trigger of a move, so neither it nor its key can be renamed', 1
GO
drop security policy if exists [tenant_a].[MEMO_polysite]
GO
exec sp_rename N'[tenant_a].[MEMO]', N'REMARK', N'OBJECT'
GO
if object_id(N'[tenant_a].[polysite_tenant]') is null exec (N'create function [tenant_a].[polysite_tenant] (@tenant varchar(64)) returns table with schemabinding as
return select 1 as allowed where @tenant = convert(varchar(64), session_context(N''polysite.tenant'')) collate Latin1_General_100_BIN2 or convert(varchar(64), session_context(N''polysite.tenant'')) = ''*''')
GO
create security policy [tenant_a].[REMARK_polysite] add filter predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[REMARK], add block predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[REMARK] with (state = on)
GO
if exists (select 1 from sys.indexes where object_id = object_id(N'[tenant_a].[REMARK]') and name = N'MEMO_LABEL_key') exec sp_rename N'[tenant_a].[REMARK].[MEMO_LABEL_key]', N'REMARK_LABEL_key', N'INDEX'
GO
if exists (select 1 from sys.indexes where object_id = object_id(N'[tenant_a].[REMARK]') and name = N'MEMO_N_idx') exec sp_rename N'[tenant_a].[REMARK].[MEMO_N_idx]', N'REMARK_N_idx', N'INDEX'
GO
if object_id(N'[tenant_a].[MEMO_pkey]') is not null exec sp_rename N'[tenant_a].[MEMO_pkey]', N'REMARK_pkey', N'OBJECT'
GO
if object_id(N'[tenant_a].[MEMO_LABEL_default]') is not null exec sp_rename N'[tenant_a].[MEMO_LABEL_default]', N'REMARK_LABEL_default', N'OBJECT'
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'default', N'3-changes', N'96fad2a8d895f082f85f25decd43987a')
GO
while @@trancount > 1 commit transaction; commit transaction; set lock_timeout -1
GO
set lock_timeout -1; begin transaction
GO
if object_id(N'[tenant_a].[polysite_watch_1633c3fcae6e]') is not null
    throw 50000, N'REMARK has the trigger of a move, so neither it nor its key can be renamed', 1
GO
drop security policy if exists [tenant_a].[REMARK_polysite]
GO
exec sp_rename N'[tenant_a].[REMARK]', N'MEMO', N'OBJECT'
GO
create security policy [tenant_a].[MEMO_polysite] add filter predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[MEMO], add block predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[MEMO] with (state = on)
GO
if exists (select 1 from sys.indexes where object_id = object_id(N'[tenant_a].[MEMO]') and name = N'REMARK_LABEL_key') exec sp_rename N'[tenant_a].[MEMO].[REMARK_LABEL_key]', N'MEMO_LABEL_key', N'INDEX'
GO
if exists (select 1 from sys.indexes where object_id = object_id(N'[tenant_a].[MEMO]') and name = N'REMARK_N_idx') exec sp_rename N'[tenant_a].[MEMO].[REMARK_N_idx]', N'MEMO_N_idx', N'INDEX'
GO
if object_id(N'[tenant_a].[REMARK_pkey]') is not null exec sp_rename N'[tenant_a].[REMARK_pkey]', N'MEMO_pkey', N'OBJECT'
GO
if object_id(N'[tenant_a].[REMARK_LABEL_default]') is not null exec sp_rename N'[tenant_a].[REMARK_LABEL_default]', N'MEMO_LABEL_default', N'OBJECT'
GO
if exists (select 1 from [tenant_a].[MEMO] with (tablockx, holdlock)
    where [N] is not null and (try_convert(decimal(12, 2), try_convert(int, [N])) is null or try_convert(decimal(12, 2), try_convert(int, [N])) <> [N]))
    throw 50000, N'MEMO.N has a value that its new type would cut or change. Correct such rows first', 1
GO
alter table [tenant_a].[MEMO] alter column [N] int not null
GO
if exists (select 1 from [tenant_a].[MEMO] with (tablockx, holdlock)
    where [LABEL] is not null and (try_convert(nvarchar(5), try_convert(nvarchar(9), [LABEL])) is null or try_convert(nvarchar(5), try_convert(nvarchar(9), [LABEL])) <> [LABEL] or len(concat(try_convert(nvarchar(5), try_convert(nvarchar(9), [LABEL])), N'.')) <> len(concat([LABEL], N'.'))))
    throw 50000, N'MEMO.LABEL has a value that its new type would cut or change. Correct such rows first', 1
GO
alter table [tenant_a].[MEMO] alter column [LABEL] nvarchar(9) collate Latin1_General_100_BIN2 null
GO
alter table [tenant_a].[MEMO] add constraint [MEMO_LABEL_default] default (N'x') for [LABEL]
GO
exec sp_rename N'[tenant_a].[MEMO].[LABEL]', N'CODE', N'COLUMN'
GO
create unique index [MEMO_CODE_key] on [tenant_a].[MEMO] ([TENANT_ID], [CODE]) where [CODE] is not null
GO
if object_id(N'[tenant_a].[MEMO_LABEL_default]') is not null exec sp_rename N'[tenant_a].[MEMO_LABEL_default]', N'MEMO_CODE_default', N'OBJECT'
GO
delete from [tenant_a].polysite_migrations where history = N'default' and name = N'3-changes'
