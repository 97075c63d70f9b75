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
select 1 from [tenant_a].polysite_migrations where history = N'default' and name = N'2-filled'
GO
exec sp_set_session_context N'polysite.tenant', N'*'
GO
if col_length(N'[tenant_a].[NOTE]', N'CODE') is null alter table [tenant_a].[NOTE] add [CODE] nvarchar(5) collate Latin1_General_100_BIN2 not null constraint [NOTE_CODE_default] default (N'x')
GO
if exists (select 1 from [tenant_a].[NOTE] with (tablockx, holdlock)
    where [CODE] is not null and (try_convert(nvarchar(5), try_convert(nvarchar(9), [CODE])) is null or try_convert(nvarchar(5), try_convert(nvarchar(9), [CODE])) <> [CODE] or len(concat(try_convert(nvarchar(5), try_convert(nvarchar(9), [CODE])), N'.')) <> len(concat([CODE], N'.'))))
    throw 50000, N'NOTE.CODE has a value that its new type would cut or change. Correct such rows first', 1
GO
declare @polysite_default nvarchar(max) = (select N'alter table [tenant_a].[NOTE] add constraint [NOTE_CODE_default] default ' + definition + N' for [CODE]'
    from sys.default_constraints where object_id = object_id(N'[tenant_a].[NOTE_CODE_default]'));
  if object_id(N'[tenant_a].[NOTE_CODE_default]') is not null alter table [tenant_a].[NOTE] drop constraint [NOTE_CODE_default];
  alter table [tenant_a].[NOTE] alter column [CODE] nvarchar(9) collate Latin1_General_100_BIN2 not null;
  if @polysite_default is not null exec (@polysite_default)
GO
exec sp_rename N'[tenant_a].[NOTE].[CODE]', N'LABEL', N'COLUMN'
GO
if object_id(N'[tenant_a].[NOTE_CODE_default]') is not null exec sp_rename N'[tenant_a].[NOTE_CODE_default]', N'NOTE_LABEL_default', N'OBJECT'
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'default', N'2-filled', N'd99fd5246154eb9ec8c48cf85a14c58b')
GO
while @@trancount > 1 commit transaction; commit transaction; set lock_timeout -1
GO
set lock_timeout -1; begin transaction
GO
exec sp_rename N'[tenant_a].[NOTE].[LABEL]', N'CODE', N'COLUMN'
GO
if object_id(N'[tenant_a].[NOTE_LABEL_default]') is not null exec sp_rename N'[tenant_a].[NOTE_LABEL_default]', N'NOTE_CODE_default', N'OBJECT'
GO
if exists (select 1 from [tenant_a].[NOTE] with (tablockx, holdlock)
    where [CODE] is not null and (try_convert(nvarchar(9), try_convert(nvarchar(5), [CODE])) is null or try_convert(nvarchar(9), try_convert(nvarchar(5), [CODE])) <> [CODE] or len(concat(try_convert(nvarchar(9), try_convert(nvarchar(5), [CODE])), N'.')) <> len(concat([CODE], N'.'))))
    throw 50000, N'NOTE.CODE has a value that its new type would cut or change. Correct such rows first', 1
GO
if object_id(N'[tenant_a].[NOTE_CODE_default]') is not null alter table [tenant_a].[NOTE] drop constraint [NOTE_CODE_default]
GO
alter table [tenant_a].[NOTE] alter column [CODE] nvarchar(5) collate Latin1_General_100_BIN2 not null
GO
alter table [tenant_a].[NOTE] add constraint [NOTE_CODE_default] default (N'x') for [CODE]
GO
if col_length(N'[tenant_a].[NOTE]', N'CODE') is not null alter table [tenant_a].[NOTE] drop column [CODE]
GO
delete from [tenant_a].polysite_migrations where history = N'default' and name = N'2-filled'
