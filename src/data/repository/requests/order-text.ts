import { quoted } from '../../../core/suggest.js';
import { comparable, type FilterScope } from '../../sql/filter.js';
import { EXTRAS, explainUnknown, findField, type NamedField } from './field-names.js';
import { isComparable, RequestText } from './request-text.js';

const MAX_LENGTH = 1024;
const MAX_TERMS = 10;

/** Turns the text of an AIP-132 `order_by`, such as `eta desc, booking_no`, into a repository's `orderBy`. */
export function parseOrderBy(orderBy: string, fields: readonly NamedField[], scope: FilterScope): string[] {
  const text = new RequestText('order_by', orderBy, MAX_LENGTH);
  const sortable = fields.filter(({ path }) => path !== EXTRAS);
  const terms = new Map<string, string>();
  text.skipSpace();
  if (text.isAtEnd) return [];
  do {
    text.skipSpace();
    if (terms.size === MAX_TERMS) text.fail(`an order has at most ${MAX_TERMS} fields`);
    if (text.peek(/-/y)) text.fail('write desc after the field, in place of - before it');
    const name = text.takeName() ?? text.failExpecting('a field');
    const { path } =
      findField(sortable, name.text) ??
      text.fail(`${quoted(name.text)} ${explainUnknown(sortable, name.text, 'sorted by')}`, name.at);
    if (terms.has(path)) text.fail(`${name.text} is named twice`, name.at);
    const field = text.check(name, () => scope.field(path));
    text.check(name, () => comparable(field, scope, 'order'));
    if (!isComparable(field, scope)) text.fail(`${name.text} has no order to compare`, name.at);
    const direction = text.skipSpace() ? text.take(/(asc|desc)\b/iy)?.text.toLowerCase() : undefined;
    terms.set(path, direction === 'desc' ? `-${path}` : path);
    text.skipSpace();
    if (!text.isAtEnd && !text.peek(/,/y)) text.failExpecting(direction ? 'a comma' : 'a comma, asc or desc');
  } while (text.take(/,/y));
  return [...terms.values()];
}
