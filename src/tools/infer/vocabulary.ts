import type { PropertyKind } from '../../data/model/property.js';

function splitOnSpaces(text: string): string[] {
  return text.trim().split(/\s+/);
}

/** Each line has words, each with its usual short forms. A short form may stand for several words. */
const SHORT_FORMS = `
  account:acc,acct,acnt active:act,actv actual:act address:addr,adr amount:amt,amnt approved:appr,apprv arrival:arr,arrv
  attribute:attr average:avg balance:bal birth:brth business:biz,bus category:cat,ctg,ctgy city:cty class:cls
  code:cd,cde comment:cmt,cmnt company:co,cmp,comp count:cnt,ct country:ctry,cntry created:crt,cre,crtd,create,creation
  credit:cr currency:cur,ccy,curr,crncy current:cur,curr customer:cust,cus,cst date:dt,dte,dat,ymd day:dy debit:dr
  default:def,dflt deleted:del delivery:dlv,dlvy,del department:dept,dep,dpt departure:dep description:desc,descr,dsc,dscr
  destination:dest,dst detail:dtl,det discount:disc,dsc document:doc effective:eff email:eml,mail employee:emp,empl
  estimated:est expiry:exp,expiration,expire external:ext first:fst flag:flg,fl,fg group:grp header:hdr,hd height:ht,hgt
  history:his,hist,hst id:identifier,ident image:img index:idx indicator:ind information:info inventory:inv invoice:inv,invc
  item:itm language:lang last:lst length:len level:lvl limit:lim,lmt line:ln,lin location:loc manager:mgr master:mst,mstr,mast
  maximum:max message:msg minimum:min modified:mod month:mo,mth,mon name:nm,nme,nam number:no,nr,num,nbr,nmbr
  order:ord,ordr organisation:org,organization original:orig package:pkg paid:pd password:pwd,pw payment:pay,pmt,pymt
  percent:pct,perc,percentage phone:ph,phn,tel,telephone position:pos previous:prev price:prc,pr priority:pri,prio
  product:prod,prd quantity:qty,qnt,qnty rate:rt reason:rsn received:rcvd,recv reference:ref registered:reg remark:rmk,rem
  request:req required:req,reqd revision:rev schedule:sched sequence:seq,sqn serial:ser service:svc,srv shipment:shpmt
  source:src standard:std state:st status:sts,stat,st street:st,str supplier:supp,sup,splr text:txt time:tm
  timestamp:ts,tstamp,dttm,dtm,datetime title:ttl total:tot,ttl transaction:txn,trx,trn,tran,trans type:typ,tp,ty
  unit:un updated:upd,updt,update user:usr value:val vendor:vend,vnd,vndr version:ver,vers,vsn volume:vol
  warehouse:wh,whs,whse weight:wt,wgt year:yr`;

const MEANINGS = new Map<string, string[]>();
for (const entry of splitOnSpaces(SHORT_FORMS)) {
  const [word = '', ...forms] = entry.split(/[:,]/);
  for (const form of [word, ...forms]) MEANINGS.set(form, [...(MEANINGS.get(form) ?? []), word]);
}

/** Returns the words that an abbreviation may stand for. */
export function expandAbbreviation(word: string): readonly string[] {
  return MEANINGS.get(word) ?? [word];
}

export function isKnown(word: string): boolean {
  return MEANINGS.has(word);
}

export function isAmong(word: string, set: ReadonlySet<string>): boolean {
  return set.has(word) || expandAbbreviation(word).some((meaning) => set.has(meaning));
}

/** Single words that stand for several. */
export const PHRASES: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    dob: 'date of birth',
    eta: 'estimated time of arrival',
    etd: 'estimated time of departure',
    forename: 'first name',
    surname: 'last name',
    uom: 'unit of measure',
  }).map(([word, phrase]) => [word, splitOnSpaces(phrase)]),
);

const toWordSet = (text: string): ReadonlySet<string> => new Set(splitOnSpaces(text));

/** Words that often name the same thing, and often do not. A match through them is never sure. */
export const RELATED: readonly ReadonlySet<string>[] = [
  'id number key sequence code serial uid guid uuid pk',
  'line detail item position row sequence entry',
  'amount total value sum price cost',
  'fee charge cost surcharge commission',
  'quantity count unit piece',
  'description text name title label caption',
  'note comment remark memo description',
  'status state stage phase',
  'type kind category class group',
  'version revision lock',
  'created registered inserted entered added opened',
  'updated modified changed edited',
  'deleted removed cancelled canceled void',
  'active enabled valid',
  'customer client buyer account',
  'supplier vendor seller',
  'product item article sku part',
  'employee staff worker',
  'user login member',
  'company organisation firm',
  'phone mobile',
  'postcode postal zip',
  'city town',
  'legacy old previous former original',
  'start begin from',
  'end finish until to expiry',
  'last family surname',
  'first given',
].map(toWordSet);

/** Words that name a column's type, and say nothing about its meaning. */
export const TYPE_WORDS: Readonly<Record<PropertyKind, ReadonlySet<string>>> = {
  text: toWordSet('text'),
  integer: toWordSet('int'),
  int64: toWordSet('int'),
  decimal: toWordSet('amount cent cents pence'),
  boolean: toWordSet('is has flag yn tf indicator sw bool bit'),
  date: toWordSet('date time on of yyyymmdd'),
  timestamp: toWordSet('at on of date time timestamp utc'),
  uuid: toWordSet('uuid guid'),
  json: toWordSet('json'),
  bytes: toWordSet('bin blob'),
  float: toWordSet(''),
  timeOfDay: toWordSet('tm time'),
  instant: toWordSet('ts at'),
  interval: toWordSet(''),
  array: toWordSet(''),
};

/** Words that many properties share, so that a match on one of them alone says little. */
export const COMMON_WORDS = toWordSet('id number code date time flag at on of is has by');

/** A flag with one of these in its name is true for the rows that count. */
export const ON_WORDS = toWordSet('active enabled valid available visible allowed live open current');

/** A flag with one of these in its name is true for the rows that do not. */
export const OFF_WORDS = toWordSet(`deleted removed cancelled canceled void disabled blocked locked archived suspended
  hidden closed stop stopped obsolete discontinued expired retired banned deactivated`);

/** An amount with one of these in its name counts hundredths. */
export const CENT_WORDS = toWordSet('cent cents pence');

/** Words that the name of a version column may also have, as in `ROW_VERSION_NO`. */
export const VERSION_WORDS = toWordSet('number row lock record');

/** Words that mark a key column, as in `ORDER_SEQ`. */
export const KEY_WORDS = toWordSet('id sequence key pk uid guid uuid oid sid');

/** In a table's name, these say only that it is a table. */
export const TABLE_WORDS = toWordSet('t tb tbl tab table v vw view dbo master header');

/** A table with one of these in its name is a copy of another. */
export const COPY_WORDS = toWordSet('history archive arch arc backup bak bkp log audit tmp temp copy old staging stg');

/** Prefixes for a column's type, as in `strName` or `n_count`. */
export const TYPE_PREFIXES = toWordSet(
  'b bit bln bool c ch chr col cur d dbl dec dt dte dtm f fk fld flt i int l lng m mny n num nv pk s str sz txt v vc vch',
);

/** Words for the owner of a row, in a database that several organisations share. */
export const OWNER_WORDS = toWordSet('tenant company organisation client mandant mandt branch site');
