import { LINE_COMMENT } from '../../sql/sql-lexer.js';
import { literal, quote } from './syntax.js';

/** `pg_dump` writes this, and then puts a schema before every name. */
const NO_SEARCH_PATH = "SELECT pg_catalog.set_config('search_path', '', false);";
const RESTRICTION = /^\\(?:un)?restrict \w+$/;
const ABOUT_ROLES = /^(?:ALTER .* OWNER TO|GRANT|REVOKE|ALTER DEFAULT PRIVILEGES) .*;$/;
const SETTING = /^SET \w+ = .*;$/;

/** Quotes and comments are matched too, so that a line in the body of a function is left as it is. */
const DUMP_PART = new RegExp(
  [RESTRICTION, ABOUT_ROLES, SETTING, LINE_COMMENT, /'[^']*'|"[^"]*"|(?<tag>\$\w*\$)[\s\S]*?\k<tag>/]
    .map(({ source }) => source)
    .join('|'),
  'gmu',
);

function adaptPart(part: string): string {
  // Only PostgreSQL 17 and later know that setting.
  if (RESTRICTION.test(part) || part === 'SET transaction_timeout = 0;') return '';
  if (SETTING.test(part)) return part.replace('SET', 'SET LOCAL');
  if (!ABOUT_ROLES.test(part)) return part;
  return `do ${literal(`begin ${part} exception when undefined_object or insufficient_privilege then null; end`)};`;
}

/**
 * Makes what `pg_dump` writes fit to run in one transaction, on a pooled connection, on a server with other roles.
 * Each line keeps its number. Any other script only loses psql's `\restrict` lines.
 */
export function adaptDump(script: string, schema: string): string {
  if (!script.includes(NO_SEARCH_PATH)) {
    return script.replace(DUMP_PART, (part) => (RESTRICTION.test(part) ? '' : part));
  }
  if (schema !== 'public' && ![` ${schema}.`, ` ${quote(schema)}.`].some((prefix) => script.includes(prefix)))
    throw new Error(
      `A dump names its own schemas, so it cannot fill "${schema}". Give the tenant a database of its own.`,
    );
  return script.replace(DUMP_PART, adaptPart).replace(NO_SEARCH_PATH, NO_SEARCH_PATH.replace('false', 'true'));
}
