import { didYouMean, quoted } from '../../../core/suggest.js';
import type { TypeName } from '../../feel/inputs.js';
import type { HitPolicy } from '../../model.js';
import { parseHitPolicy, parseTypeName } from '../spellings.js';
import { exactTextIn } from './exact-text.js';
import { CellFault, type GridRow, getText } from './grid.js';

export type Heading =
  | { readonly role: 'in' | 'out'; readonly name: string; readonly type?: TypeName }
  /** The margin numbers the rules, and names the rows that describe the columns. */
  | { readonly role: 'margin'; readonly hitPolicy?: HitPolicy }
  | { readonly role: 'id' | 'note' | 'disabled' | 'enabled' | 'ignored' };

export const COLUMN: RegExp = /^(in|out)(?:put)?\s*[:：]\s*(.*)$/is;
const OTHERS = [
  ['margin', /^(#|(rule|row)( ?(#|no\.?|number))?|n[or]\.?)$/i],
  ['id', /^(rule |row )?id$/i],
  ['note', /^((note|comment|remark|annotation)s?|description)$/i],
  ['disabled', /^disabled$/i],
  ['enabled', /^(enabled|active)$/i],
  ['ignored', /^(#|\/\/)/],
] as const;

/** `Output: discounts` alone in its row is a title. */
export function isHeader({ cells }: GridRow): boolean {
  const texts = cells.map(getText).filter(Boolean);
  return texts.some((text) => COLUMN.test(text) && (texts.length > 1 || !/^(in|out)put/i.test(text)));
}

/** Reads a hit policy in the corner of a table. `Priority` is more often the name of a column. */
function parseCorner(text: string): HitPolicy | undefined {
  return /^([a-z][+<>#]?|[Pp]riority)$/.test(text) ? undefined : parseHitPolicy(text);
}

/** Returns the role of a heading that is neither an input's nor an output's. */
export function findRole(text: string): Exclude<Heading['role'], 'in' | 'out'> | undefined {
  return OTHERS.find(([, pattern]) => pattern.test(text))?.[0] ?? (parseCorner(text) && 'margin');
}

export function parseHeading(text: string): Heading {
  const [, side, rest] = COLUMN.exec(text) ?? [];
  if (side !== undefined && rest !== undefined) {
    const role = side.toLowerCase() as 'in' | 'out';
    if (rest === '') throw new CellFault(`It lacks the column's name, as in ${role}:amount.`);
    const exact = exactTextIn(rest);
    if (exact !== undefined) return { role, name: exact };
    const given = rest.replace(/[\u00a0\u202f]/g, ' ');
    const suffix = / \(([a-z ]{1,30})\)$|:([a-z ]{1,30})$/i.exec(given);
    const type = suffix ? parseTypeName(suffix[1] ?? suffix[2] ?? '') : undefined;
    return type ? { role, name: given.slice(0, suffix?.index).trim(), type } : { role, name: given };
  }
  const hitPolicy = parseCorner(text);
  if (hitPolicy) return { role: 'margin', hitPolicy };
  const role = findRole(text);
  if (role) return { role };
  const name = text.replace(/^(?:\w+\s*:|(?:in|out)(?:put)?[\s._;-])\s*/i, '');
  throw new CellFault(
    `The heading ${quoted(text)} is not in:name, out:name, id, note or disabled.${
      name === text ? didYouMean(text, ['note', 'disabled']) : didYouMean(text, [`in:${name}`, `out:${name}`])
    } Put # before a heading to leave its column out.`,
  );
}
