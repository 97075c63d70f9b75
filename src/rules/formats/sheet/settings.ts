import { didYouMean, quoted } from '../../../core/suggest.js';
import { parseHitPolicy } from '../spellings.js';
import { CellFault, type GridRow, getText } from './grid.js';

export const VERSION = '1';

/** Each setting's name as Polysite writes it, with its other accepted spellings. */
const KEYS = {
  'Polysite sheet': [],
  Model: ['modelname'],
  'Declared input': ['declaredinputs'],
  Decimal: ['decimalmark', 'decimalseparator'],
  'Date order': [],
  Decision: ['name', 'table', 'decisionname', 'tablename', 'decisiontable'],
  Description: [],
  'Hit policy': ['policy', 'hit'],
  Aggregation: ['aggregator'],
  Requires: [],
  Parameters: [],
  Expression: [],
  'DMN types': [],
  'DMN details': [],
} as const;

export type Key = keyof typeof KEYS;

export interface Setting {
  readonly key: Key;
  readonly values: string[];
  readonly row: number;
  /** The column of the setting's name. */
  readonly column: number;
  /** The column of the setting's first value. */
  valueColumn: number;
}

/** Stands for an empty list. */
export const NONE = '()';

const BY_SPELLING = new Map(
  Object.entries(KEYS).flatMap(([key, others]) =>
    [squeezed(key), ...others].map((each) => [each, key as Key] as const),
  ),
);

function squeezed(text: string): string {
  return text.toLowerCase().replace(/[\s_-]+/g, '');
}

function splitSetting(text: string): { name: string; mark?: string; value?: string } {
  const [, name = '', mark, value] = /^[#@]? ?([a-z][a-z\s_-]{0,30})(?:([:=])\s*(.*))?$/is.exec(text) ?? [];
  return { name, mark, value };
}

/** Reads the setting that starts a row, in one cell or two, and any `Name: value` cells after it. */
export function settingsIn({ cells, number: row }: GridRow): Setting[] {
  const settings: Setting[] = [];
  let isFirst = true;
  cells.forEach((cell, column) => {
    const [text, last] = [getText(cell), settings.at(-1)];
    const { name, mark, value } = splitSetting(text);
    const key = BY_SPELLING.get(squeezed(name));
    const isAwaited = last?.values.length === 0 || last?.key === 'Declared input';
    if (key && !isAwaited && (isFirst || mark || key === 'Hit policy'))
      settings.push({ key, values: value ? [value] : [], row, column, valueColumn: column });
    else if (last) {
      if (last.values.length === 0) last.valueColumn = column;
      last.values.push(text);
    }
    isFirst = false;
  });
  return settings;
}

/** Any other row above the headings is a title. A title can still state the hit policy. */
export function settingInTitle({ cells, number: row }: GridRow): Setting | undefined {
  const texts = cells.map(getText).filter(Boolean);
  const [first = '', column] = [texts[0], cells.findIndex(Boolean)];
  const stated = /\bhit[ _-]?policy\s*[:=]?\s*([a-z+<># ]*)/i.exec(texts.join(' '))?.[1];
  const policy = stated ?? (texts.length === 1 && parseHitPolicy(first) ? first : undefined);
  if (policy !== undefined) return { key: 'Hit policy', values: [policy.trim()], row, column, valueColumn: column };
  const { name, mark } = splitSetting(first);
  if (texts.length > 1 && /^(types?|allowed( values)?|defaults?|labels?)$/i.test(name))
    throw new CellFault(`A row of ${quoted(first)} goes under the headings, with that word in a column headed #.`);
  const near = Object.keys(KEYS).filter((key) => key.length > 7 && Math.abs(key.length - name.length) < 3);
  const meant =
    (mark || texts.length === 2) &&
    didYouMean(
      name,
      near.filter((key) => key[0] === name[0]?.toUpperCase()),
    );
  if (meant) throw new CellFault(`There is no setting ${quoted(name)}.${meant}`);
  return undefined;
}
