import { LRUCache } from 'lru-cache';
import { getOrCreate } from '../../core/collections.js';
import { oncePer } from '../../core/once-per.js';
import type { Wire } from '../model/conversion.js';
import type { Property } from '../model/property.js';

export interface Arguments {
  readonly values: readonly Wire[];
  /** The property that each value stands beside, for engines that bind by type. Plain text where there is none. */
  readonly types?: readonly (Property | undefined)[];
  /** The SQL is hand-written, and its result has numbers that a double may not hold. */
  readonly exactNumbers?: boolean;
  /** A connection that can will commit the open transaction in the same round trip. */
  readonly commits?: boolean;
}

export const NO_ARGUMENTS: Arguments = { values: [] };

/** Stands for the tenant's schema in SQL. No name, constant or hand-written SQL can hold it. */
export const SCHEMA = '\0';

let lastId = 0;

/** SQL that is ready for one dialect. One statement serves every schema, so a tenant adds nothing to compile. */
export class Statement {
  readonly id: number = ++lastId;
  /** False for SQL that is unlikely to run again, and so is not worth preparing. */
  reusable = true;
  /** The result's column names are wanted. */
  describe = false;
  /** It reads one row of a table by its key. */
  byKey = false;
  /** It is an insert whose effects must be undone if it returns no row. */
  mustStore = false;
  /** The entities that the markers of hand-written SQL name. */
  entities: readonly string[] = [];

  /** The schema's quoted name goes between the chunks. */
  constructor(readonly chunks: readonly string[]) {}

  text(quotedSchema: string): string {
    return this.chunks.join(quotedSchema);
  }
}

export function singleUse(sql: string): Statement {
  return Object.assign(new Statement([sql]), { reusable: false });
}

const MAX_CACHED_TEXT = 400_000;
const getCache = oncePer<object, LRUCache<string, Statement>>(
  () => new LRUCache({ maxSize: MAX_CACHED_TEXT, sizeCalculation: (_, key) => key.length + 1000 }),
);

/** Keeps an owner's statements for every tenant. `key` must hold all that the SQL depends on, and is the SQL by default. */
export function getStatement(owner: object, key: string, write: () => string = () => key): Statement {
  return getOrCreate(getCache(owner), key, () => new Statement(write().split(SCHEMA)));
}

/** The values of a statement under construction. */
export class Bindings implements Arguments {
  readonly values: Wire[] = [];
  readonly types: (Property | undefined)[] = [];
  stampUses = 0;
  #stamp: string | undefined;

  /** `stampValue` is what the tenant column holds in the tenant's rows: its id, or else a value of `company`. */
  constructor(
    private readonly syntax: { placeholder(position: number): string },
    private readonly stampValue: Wire,
    private readonly company?: Property,
  ) {}

  /** Returns the value's placeholder. */
  add(value: Wire, type?: Property): string {
    this.types.push(type);
    return this.syntax.placeholder(this.values.push(value));
  }

  /** The placeholder of the tenant's stamp. */
  stamp(): string {
    this.stampUses++;
    this.#stamp ??= this.add(this.stampValue, this.company);
    return this.#stamp;
  }
}
