// An old schema that ten companies share, in which an order is a row of each of three tables.
import { type defineSite, integer, mapTable } from 'polysite';
import { Order } from '../../sites/default/entities.js';

export const JOINED_TABLES = `
  create schema joined;
  create table joined."STATUSES" ("STATUS_NO" integer primary key, "STATUS" varchar(12) not null);
  insert into joined."STATUSES" values (1, 'NEW'), (2, 'CONFIRMED'), (3, 'CANCELLED');
  create table joined."ORDERS" ("COMPANY_NO" integer, "ID" varchar(36), "BOOKING_NO" varchar(30) not null,
    "AMOUNT" numeric(18, 4) not null, "FEE" numeric(18, 4) not null, "ETA" date, "STATUS_NO" integer not null,
    "LEGACY_REF" varchar(20), "VERSION" integer not null, primary key ("COMPANY_NO", "ID"),
    unique ("COMPANY_NO", "BOOKING_NO"));
  create table joined."BOXES" ("COMPANY_NO" integer, "ORDER_ID" varchar(36), "CONTAINER_NO" varchar(11) not null,
    "HAZARDOUS" boolean not null, primary key ("COMPANY_NO", "ORDER_ID"));
  create table joined."ORDER_LINES" ("COMPANY_NO" integer, "ORDER_ID" varchar(36), "LINE_NO" integer,
    "BOOKING_NO" varchar(30) not null, "DESCRIPTION" varchar(200) not null, "QUANTITY" integer not null,
    primary key ("COMPANY_NO", "ORDER_ID", "LINE_NO"))`;

export const JOINED_SITE = {
  id: 'joined',
  existingSchema: { outboxSchema: false },
  tenantColumn: { name: 'COMPANY_NO', company: integer() },
  tables: [
    mapTable(Order, {
      joins: { box: { table: 'BOXES', on: { ORDER_ID: 'ID' }, owned: true } },
      columns: {
        containerNo: { in: 'box' },
        hazardous: { in: 'box' },
        status: {
          name: 'STATUS_NO',
          lookup: { table: 'STATUSES', key: 'STATUS_NO', value: 'STATUS', tenantColumn: false },
        },
      },
    }),
  ],
} satisfies Parameters<typeof defineSite>[0];
