set lock_timeout 500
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
select 1 from [tenant_a].polysite_migrations where history = N'default' and name = N'2-fill'
GO
exec sp_set_session_context N'polysite.tenant', N'*'
GO
if col_length(N'[tenant_a].[NOTE]', N'BODY') is null alter table [tenant_a].[NOTE] add [BODY] nvarchar(max) collate Latin1_General_100_BIN2 null
GO
begin try
  select row_number() over (order by [TENANT_ID], [ID]) as polysite_row, [TENANT_ID] as polysite_0, [ID] as polysite_1
    into #polysite_keys from [tenant_a].[NOTE] where ([BODY] is null
);
  create clustered index polysite_rows on #polysite_keys (polysite_row);
  declare @polysite_done bigint = 0;
  while exists (select 1 from #polysite_keys where polysite_row > @polysite_done) begin
    update [tenant_a].[NOTE] set [BODY] = (N'it''s')
    where exists (select 1 from #polysite_keys as k
      where k.polysite_row between @polysite_done + 1 and @polysite_done + 50 and k.polysite_0 = [tenant_a].[NOTE].[TENANT_ID] and k.polysite_1 = [tenant_a].[NOTE].[ID]) and ([BODY] is null
);
    set @polysite_done = @polysite_done + 50;
  end;
  drop table #polysite_keys;
end try begin catch drop table if exists #polysite_keys; throw; end catch
GO
insert into [tenant_a].polysite_migrations (history, name, checksum) values (N'default', N'2-fill', N'5b68109d87b72579ef42cca8d59d3e76')
GO
set lock_timeout -1
GO
delete from [tenant_a].polysite_migrations where history = N'default' and name = N'2-fill'
