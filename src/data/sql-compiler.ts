import { LRUCache } from 'lru-cache';
import { misuse, PolysiteError } from '../core/errors.js';
import { Refusal, toOperand, type Wire } from './conversion.js';
import type { Dialect } from './dialect.js';
import type { Property, PropertyKind } from './property.js';
import { atSite } from './rows.js';
import { isParameter, isSql, type Sql } from './sql.js';
import { lex, type SqlToken } from './sql-lexer.js';
import { markerExpander, TENANT } from './sql-markers.js';
import { type Part, SCHEMA, Statement } from './statement.js';
import type { TableLookup } from './table.js';

export interface CompiledSql {
  statement(dialect: Dialect): Statement;
  /** For a migration, which has no tenant, no parameters, and its target as the only schema on the path. */
  inline(quote: (name: string) => string, literal: (text: string) => string): string;
  values(tenant: string, params: Readonly<Record<string, unknown>>): Wire[];
}

/** What the text alone decides. It serves every statement with the same text, whatever the values. */
interface Template {
  readonly parts: readonly Part[];
  /** For each value, the column that it is compared with or assigned to, if that column has a codec. */
  readonly beside: readonly (Property | undefined)[];
  readonly bindsTenant: boolean;
  readonly statements: Map<Dialect, Statement>;
}

const MAX_TEMPLATE_TEXT = 4_000_000;
const templates = new WeakMap<TableLookup, LRUCache<string, Template>>();

/** The text that may stand between a column marker and its first value, and between that value and further ones. */
const AFTER_COLUMN = /^\s*(?:(=|<>|!=|<=?|>=?)|(?:not\s+)?(in\s*\(|between))\s*$/i;
const AFTER_VALUE = { in: /^\s*,\s*$/, between: /^\s*and\s*$/i };

/** SQL allows no table name before a column in the list of an INSERT or ON CONFLICT, or on the left in a SET. */
function isTarget(tokens: readonly SqlToken[], index: number): boolean {
  const textOf = (token: SqlToken | undefined): string => (token && 'text' in token ? token.text : 'x');
  const before = tokens.slice(0, index).map(textOf).join('');
  const assigned = /^\s*=/.test(textOf(tokens[index + 1])) && /\bset\b/i.test(before) && /(\bset|,)\s*$/i.test(before);
  return assigned || /\b(insert\s+into\s+x|on\s+conflict)\s*\([^()]*$/i.test(before);
}

function parse(texts: readonly string[], tables: TableLookup): Template {
  const tokens = lex(texts);
  const expand = markerExpander(
    tokens.flatMap((token) => ('marker' in token ? token.marker : [])),
    tables,
  );
  const parts: Part[] = [];
  const beside: (Property | undefined)[] = [];
  let bindsTenant = false;
  let column: Property | undefined;
  let expected: RegExp | undefined;
  let gap = '';
  for (const [index, token] of tokens.entries()) {
    if ('text' in token) {
      parts.push(token.text);
      gap = token.text;
    } else if ('marker' in token) {
      const expansion = expand(token.marker, isTarget(tokens, index));
      bindsTenant ||= expansion.parts.includes(TENANT);
      parts.push(...expansion.parts.map((part) => (part === TENANT ? { parameter: texts.length } : part)));
      column = expansion.property?.codec && expansion.property;
      expected = AFTER_COLUMN;
    } else {
      const match = expected?.exec(gap);
      beside.push(match ? column : undefined);
      parts.push({ parameter: token.value + 1 });
      if (match?.[2]) expected = /^in/i.test(match[2]) ? AFTER_VALUE.in : AFTER_VALUE.between;
      else if (!match || expected !== AFTER_VALUE.in) expected = undefined;
    }
  }
  return { parts, beside, bindsTenant, statements: new Map() };
}

function templateOf(texts: readonly string[], tables: TableLookup): Template {
  let cache = templates.get(tables);
  if (!cache) {
    cache = new LRUCache({ maxSize: MAX_TEMPLATE_TEXT, sizeCalculation: (_, key) => key.length + 1000 });
    templates.set(tables, cache);
  }
  const key = `${texts.length}:${texts.join('\0')}`;
  const template = cache.get(key) ?? parse(texts, tables);
  cache.set(key, template);
  return template;
}

const KIND_OF_TYPE: Readonly<Record<string, PropertyKind>> = { string: 'text', bigint: 'int64', boolean: 'boolean' };

function toWire(value: unknown, property: Property | undefined, field: string): Wire {
  if (value === null) return null;
  if (!property && typeof value === 'number' && Number.isFinite(value)) return String(value);
  const kind = value instanceof Date ? 'timestamp' : KIND_OF_TYPE[typeof value];
  const type = property ?? (kind && { kind, nullable: true });
  if (!type)
    throw misuse('BAD_SQL', `SQL ${field} is ${Array.isArray(value) ? 'a list: use sql.join' : String(value)}.`);
  const wire = toOperand(type, value);
  if (wire instanceof Refusal) throw PolysiteError.invalid([{ field, description: wire.description }]);
  return wire;
}

export function compileSql(sql: Sql, tables: TableLookup): CompiledSql {
  if (!isSql(sql)) throw misuse('SQL_NOT_A_TEMPLATE', 'SQL must be written with the sql`…` tag.');
  const { parts, beside, bindsTenant, statements } = templateOf(sql.texts, tables);
  const binders = sql.values.map((value, index): ((params: Readonly<Record<string, unknown>>) => Wire) => {
    const typed = isParameter(value) ? value : undefined;
    const property = beside[index] ?? (typed && atSite(typed.property, tables));
    const source = typed?.source ?? { value };
    if ('param' in source) return (params) => toWire(params[source.param], property, source.param);
    const wire = toWire(source.value, property, `value ${index + 1}`);
    return () => wire;
  });
  return {
    statement(dialect) {
      const statement = statements.get(dialect) ?? Object.assign(Statement.of(parts, dialect), { describe: true });
      statements.set(dialect, statement);
      return statement;
    },
    inline(quote, literal) {
      if (bindsTenant)
        throw misuse('BAD_MARKER', '[[tenant]] has no meaning in a migration, which is for all tenants.');
      const textOf = (part: Part, index: number): string => {
        if (part === SCHEMA || parts[index - 1] === SCHEMA) return '';
        if (typeof part === 'string' || 'name' in part) return typeof part === 'string' ? part : quote(part.name);
        const wire = binders[part.parameter - 1]?.({}) ?? null;
        return wire === null ? 'null' : literal(wire);
      };
      return parts.map(textOf).join('');
    },
    values: (tenant, params) => [...binders.map((bind) => bind(params)), ...(bindsTenant ? [tenant] : [])],
  };
}
