-- The terminal's database as it stands on SQL Server. Polysite never alters it: this script only
-- fills a database that Polysite has just created, for the demo and the tests.

create table [$(schema)].[TB_ORD_MST] (
  [ORD_SEQ] bigint identity primary key,
  [BKG_NO] char(20) not null unique,
  [CNTR_NO] char(12) not null,
  [ORD_AMT] numeric(18, 4) not null,
  [FEE_AMT] numeric(18, 4) not null,
  [ETA_DT] int null,
  [DG_YN] char(1) not null default 'N' check ([DG_YN] in ('Y', 'N')),
  [STS_CD] char(2) not null default '10',
  [OLD_REF] varchar(20) null,
  [GATE_CD] char(4) null,
  [UPD_CNT] int not null default 1
);

create table [$(schema)].[TB_ORD_DTL] (
  [ORD_SEQ] bigint not null,
  [DTL_SEQ] int not null,
  [BKG_NO] char(20) not null,
  [CGO_DESC] varchar(100) not null,
  [PKG_QTY] int not null,
  primary key ([ORD_SEQ], [DTL_SEQ]),
  foreign key ([ORD_SEQ]) references [$(schema)].[TB_ORD_MST] ([ORD_SEQ]) on delete cascade
);

create table [$(schema)].[TB_ORD_HIS] (
  [ORD_SEQ] bigint not null,
  [STS_CD] char(2) not null,
  [REG_TS] datetime not null default getdate()
);
GO

create trigger [$(schema)].[TR_ORD_HIS] on [$(schema)].[TB_ORD_MST] after insert, update as
  insert into [$(schema)].[TB_ORD_HIS] ([ORD_SEQ], [STS_CD]) select [ORD_SEQ], [STS_CD] from inserted;
GO

create view [$(schema)].[VW_ORD_DAY] as
  select [ETA_DT], count(*) as [ORD_CNT], sum([ORD_AMT]) as [ORD_AMT]
  from [$(schema)].[TB_ORD_MST]
  where [STS_CD] <> '90'
  group by [ETA_DT];
