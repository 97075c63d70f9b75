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
select 1 from [tenant_a].polysite_migrations where history = N'default' and name = N'1-wider'
GO
exec sp_set_session_context N'polysite.tenant', N'*'
GO
if exists (select 1 from [tenant_a].[PORT] with (tablockx, holdlock)
    where [CODE] is not null and (try_convert(nvarchar(9), try_convert(nvarchar(9), [CODE])) is null or try_convert(nvarchar(9), try_convert(nvarchar(9), [CODE])) <> [CODE] or len(concat(try_convert(nvarchar(9), try_convert(nvarchar(9), [CODE])), N'.')) <> len(concat([CODE], N'.'))))
    throw 50000, N'PORT.CODE has a value that its new type would cut or change. Correct such rows first', 1
GO
if object_id(N'[tenant_a].[PORT_CODE_default]') is not null alter table [tenant_a].[PORT] drop constraint [PORT_CODE_default]
GO
declare @polysite_alter nvarchar(max) = concat(N'alter table [tenant_a].[PORT] alter column [CODE] nvarchar(9) ', coalesce((select N'collate ' + collation_name collate database_default from sys.columns
    where object_id = object_id(N'[tenant_a].[PORT]') and name = N'CODE'), N'collate Latin1_General_100_BIN2'), N' not null');
  exec (@polysite_alter)
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'default', N'1-wider', N'7427f6dfdac4162a22f877f6732a81d2')
GO
while @@trancount > 1 commit transaction; commit transaction; set lock_timeout -1
GO
set lock_timeout -1; begin transaction
GO
delete from [tenant_a].polysite_migrations where history = N'default' and name = N'1-wider'
