import type { z } from 'zod';
import { didYouMean, quoted } from '../../../core/suggest.js';
import { tryParseJson } from '../../../core/try-parse-json.js';
import type { InputType, InputTypes } from '../../feel/inputs.js';
import { HIT_POLICIES, type HitPolicy } from '../../model.js';
import { inputType } from '../json.js';
import { parseHitPolicy } from '../spellings.js';
import type { Faults } from './blocks.js';
import { exactTextIn } from './exact-text.js';
import { CellFault, type Grid } from './grid.js';
import { type Key, NONE, type Setting } from './settings.js';

type SheetSetting = Setting & { readonly grid: Grid };

function typeIn(text: string): InputType {
  try {
    return inputType.parse(/^[[{]/.test(text) ? JSON.parse(text) : text);
  } catch {
    throw new CellFault(`${quoted(text)} is not a type, such as number, ["string"] or {"weight": "number"}.`);
  }
}

function policyIn(text: string): HitPolicy {
  const policy = parseHitPolicy(text) ?? parseHitPolicy(text.replace(/\([A-Z][+<>#]?\)$|[:,]/g, ''));
  if (policy) return policy;
  throw new CellFault(
    `${quoted(text)} is not a hit policy.${didYouMean(text, HIT_POLICIES) || ` Give one of ${HIT_POLICIES.join(', ')}.`}`,
  );
}

/** Reads the settings of a file or a decision. An invalid one is recorded as a fault and reads as undefined. */
export class Settings {
  constructor(
    private readonly all: readonly SheetSetting[],
    private readonly faults: Faults,
  ) {}

  find(key: Key): SheetSetting | undefined {
    return this.all.find((each) => each.key === key);
  }

  /** Reads a setting with one value. It may be repeated, but only with the same value. */
  one<T>(key: Key, convert: (text: string) => T): T | undefined {
    let first: string | undefined;
    return this.#each(key, (values) => {
      const isJoined = key === 'Description' || key === 'Hit policy';
      if (values.length > 1 && !isJoined) throw new CellFault(`${key} takes one cell, and has ${values.length}.`);
      const text = values.join(', ');
      first ??= text;
      if (text !== first) throw new CellFault(`${key} is already given, as ${quoted(first)}.`);
      return convert(exactTextIn(text) ?? text);
    })[0];
  }

  json<T>(key: Key, schema: z.ZodType<T>): T | undefined {
    return this.one(key, (text) => {
      const { data } = schema.safeParse(tryParseJson(text));
      if (data === undefined) throw new CellFault(`${key} is not as Polysite wrote it. Mend or remove it.`);
      return data;
    });
  }

  choice<T extends string>(key: Key, choices: Readonly<Record<string, T>>): T | undefined {
    return this.one(key, (text) => {
      if (Object.hasOwn(choices, text.toLowerCase())) return choices[text.toLowerCase()];
      throw new CellFault(`${key} must be ${[...new Set(Object.values(choices))].join(' or ')}.`);
    });
  }

  names(key: Key): string[] | undefined {
    const split = (text: string): string[] => text.split(/[,;]/).flatMap((name) => name.trim() || []);
    const lists = this.#each(key, (values) =>
      values.flatMap((text) => (text === NONE ? [] : (exactTextIn(text) ?? split(text)))),
    );
    return lists.length > 0 ? lists.flat() : undefined;
  }

  /** `inCorner` is the hit policy given by the letter in the table's top left cell. */
  hitPolicy(inCorner: HitPolicy | undefined): HitPolicy {
    const stated = this.one('Hit policy', (text) => {
      if (inCorner && policyIn(text) !== inCorner) throw new CellFault(`The headings give the hit policy ${inCorner}.`);
      return policyIn(text);
    });
    const policy = stated ?? inCorner;
    return this.one('Aggregation', (text) => policyIn(`${policy ?? 'collect'} ${text}`)) ?? policy ?? 'first';
  }

  inputs(): InputTypes | undefined {
    const entries = this.#each('Declared input', ([name = '', type = 'any', ...more]) => {
      if (more.length > 0) throw new CellFault('Declare one input in a row: its name, and then its type.');
      return name === NONE ? [] : [[exactTextIn(name) ?? name, typeIn(exactTextIn(type) ?? type)] as const];
    });
    return entries.length > 0 ? Object.fromEntries(entries.flat()) : undefined;
  }

  #each<T>(key: Key, read: (values: string[]) => T): T[] {
    return this.all
      .filter((each) => each.key === key)
      .map(({ grid, row, valueColumn, values }) => this.faults.at(grid, row, valueColumn, () => read(values)))
      .filter((each) => each !== undefined);
  }
}
