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
select 1 from [tenant_a].polysite_migrations where history = N'default' and name = N'1-notes'
GO
exec sp_set_session_context N'polysite.tenant', N'*'
GO
create table [tenant_a].[NOTE] (
  [TENANT_ID] varchar(64) collate Latin1_General_100_BIN2 not null default nullif(convert(varchar(64), session_context(N'polysite.tenant')), '*'),
  [ID] int not null,
  constraint [NOTE_pkey] primary key ([TENANT_ID], [ID])
)
GO
if object_id(N'[tenant_a].[polysite_tenant]') is null exec (N'create function [tenant_a].[polysite_tenant] (@tenant varchar(64)) returns table with schemabinding as
return select 1 as allowed where @tenant = convert(varchar(64), session_context(N''polysite.tenant'')) collate Latin1_General_100_BIN2 or convert(varchar(64), session_context(N''polysite.tenant'')) = ''*''')
GO
create security policy [tenant_a].[NOTE_polysite] add filter predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[NOTE], add block predicate [tenant_a].[polysite_tenant]([TENANT_ID]) on [tenant_a].[NOTE] with (state = on)
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'default', N'1-notes', N'c9316a1abf8d07857f69d489d0b85cbb')
GO
while @@trancount > 1 commit transaction; commit transaction; set lock_timeout -1
GO
-- ()
select 1 from [tenant_a].polysite_migrations where history = N'default' and name = N'2-columns'
GO
if col_length(N'[tenant_a].[NOTE]', N'BODY') is null alter table [tenant_a].[NOTE] add [BODY] nvarchar(9) collate Latin1_General_100_BIN2 null constraint [NOTE_BODY_default] default (concat(cast(N'' as nvarchar(max)), N'it''s\', N'
')) with values
GO
if col_length(N'[tenant_a].[NOTE]', N'DONE') is null alter table [tenant_a].[NOTE] add [DONE] bit not null constraint [NOTE_DONE_default] default 0
GO
if col_length(N'[tenant_a].[NOTE]', N'DAY') is null alter table [tenant_a].[NOTE] add [DAY] date not null constraint [NOTE_DAY_default] default (N'2026-03-01')
GO
if col_length(N'[tenant_a].[NOTE]', N'AT') is null alter table [tenant_a].[NOTE] add [AT] datetime2(3) not null constraint [NOTE_AT_default] default (N'1970-01-01T00:00:00.762')
GO
if col_length(N'[tenant_a].[NOTE]', N'SUM') is null alter table [tenant_a].[NOTE] add [SUM] decimal(9, 2) not null constraint [NOTE_SUM_default] default (-1.5)
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'default', N'2-columns', N'4749c4e17672393fdbbd96bcb557aaf5')
GO
set lock_timeout 500
GO
-- ()
select 1 from [tenant_a].polysite_migrations where history = N'default' and name = N'3-index'
GO
drop index if exists [NOTE_BODY_key] on [tenant_a].[NOTE]
GO
create unique index [NOTE_BODY_key] on [tenant_a].[NOTE] ([TENANT_ID], [BODY]) where [BODY] is not null
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'default', N'3-index', N'8716f066845302cea9140433d17676b1')
GO
-- ()
select 1 from [tenant_a].polysite_migrations where history = N'default' and name = N'4-others'
GO
update [tenant_a].[NOTE] set [ID] = [ID] -(-1) where [DONE] = 1 and [BODY] = (N'sqlserver')

GO
declare @polysite_others nvarchar(2000) = (select string_agg(name, N', ') from sys.columns
    where object_id = object_id(N'[tenant_a].[NOTE]') and name not in (N'TENANT_ID', N'ID', N'BODY', N'DONE', N'DAY', N'AT', N'SUM'));
  declare @polysite_refusal nvarchar(2048) = replace(concat(N'NOTE has no column BODY to drop, so a map may have given Note.body another name. Give site "default" a migration with a lower number than this one, with m.renameColumn(''Note'', ''body'', { from: NAME, to: NAME }). NAME is ''BODY'' if the site never had the column, and otherwise one of: ', @polysite_others), N'%', N'%%');
  if @polysite_others is not null and col_length(N'[tenant_a].[NOTE]', N'BODY') is null throw 50000, @polysite_refusal, 1
GO
if object_id(N'[tenant_a].[NOTE_BODY_default]') is not null alter table [tenant_a].[NOTE] drop constraint [NOTE_BODY_default]
GO
if col_length(N'[tenant_a].[NOTE]', N'BODY') is not null alter table [tenant_a].[NOTE] drop column [BODY]
GO
CREATE TABLE [tenant_a].[runs] ([of] nvarchar(255))
GO
CREATE INDEX [runs_of_index] ON [tenant_a].[runs] ([of])
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'default', N'4-others', N'f2c61cfc725893e392fef8f034b75ebc')
GO
set lock_timeout -1; begin transaction
GO
DROP TABLE [tenant_a].[runs]
GO
delete from [tenant_a].polysite_migrations where history = N'default' and name = N'4-others'
GO
set lock_timeout -1
GO
delete from [tenant_a].polysite_migrations where history = N'default' and name = N'3-index'
GO
if object_id(N'[tenant_a].[NOTE_SUM_default]') is not null alter table [tenant_a].[NOTE] drop constraint [NOTE_SUM_default]
GO
if col_length(N'[tenant_a].[NOTE]', N'SUM') is not null alter table [tenant_a].[NOTE] drop column [SUM]
GO
if object_id(N'[tenant_a].[NOTE_AT_default]') is not null alter table [tenant_a].[NOTE] drop constraint [NOTE_AT_default]
GO
if col_length(N'[tenant_a].[NOTE]', N'AT') is not null alter table [tenant_a].[NOTE] drop column [AT]
GO
if object_id(N'[tenant_a].[NOTE_DAY_default]') is not null alter table [tenant_a].[NOTE] drop constraint [NOTE_DAY_default]
GO
if col_length(N'[tenant_a].[NOTE]', N'DAY') is not null alter table [tenant_a].[NOTE] drop column [DAY]
GO
if object_id(N'[tenant_a].[NOTE_DONE_default]') is not null alter table [tenant_a].[NOTE] drop constraint [NOTE_DONE_default]
GO
if col_length(N'[tenant_a].[NOTE]', N'DONE') is not null alter table [tenant_a].[NOTE] drop column [DONE]
GO
delete from [tenant_a].polysite_migrations where history = N'default' and name = N'2-columns'
GO
drop security policy if exists [tenant_a].[NOTE_polysite]
GO
drop table [tenant_a].[NOTE]
GO
delete from [tenant_a].polysite_migrations where history = N'default' and name = N'1-notes'
