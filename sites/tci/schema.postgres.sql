-- The terminal's database as it stands. Polysite never alters it: this script only fills a
-- database that Polysite has just created, for the demo and the tests.

create table "TB_ORD_MST" (
  "ORD_SEQ" bigint generated always as identity primary key,
  "BKG_NO" char(20) not null unique,
  "CNTR_NO" char(12) not null,
  "ORD_AMT" numeric(18, 4) not null,
  "FEE_AMT" numeric(18, 4) not null,
  "ETA_DT" integer,
  "DG_YN" char(1) not null default 'N' check ("DG_YN" in ('Y', 'N')),
  "STS_CD" char(2) not null default '10',
  "OLD_REF" varchar(20),
  "GATE_CD" char(4),
  "UPD_CNT" integer not null default 1
);

create table "TB_ORD_DTL" (
  "ORD_SEQ" bigint not null references "TB_ORD_MST" on delete cascade,
  "DTL_SEQ" integer not null,
  "BKG_NO" char(20) not null,
  "CGO_DESC" varchar(100) not null,
  "PKG_QTY" integer not null,
  primary key ("ORD_SEQ", "DTL_SEQ")
);

create table "TB_ORD_HIS" (
  "ORD_SEQ" bigint not null,
  "STS_CD" char(2) not null,
  "REG_TS" timestamp not null default localtimestamp
);

create function "FN_ORD_HIS"() returns trigger language plpgsql as $$
begin
  insert into "TB_ORD_HIS" ("ORD_SEQ", "STS_CD") values (new."ORD_SEQ", new."STS_CD");
  return null;
end $$;

create trigger "TR_ORD_HIS" after insert or update on "TB_ORD_MST"
  for each row execute function "FN_ORD_HIS"();

create view "VW_ORD_DAY" as
  select "ETA_DT", count(*) as "ORD_CNT", sum("ORD_AMT") as "ORD_AMT"
  from "TB_ORD_MST"
  where "STS_CD" <> '90'
  group by "ETA_DT";
