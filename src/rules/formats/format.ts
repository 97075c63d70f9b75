import type { DecisionOptions } from '../cell-compiler.js';
import type { DecisionModel } from '../model.js';
import type { SheetOptions } from './sheet/convention.js';

export const MAX_FILE_BYTES: number = 16 * 1024 * 1024;

export interface ImportedFile {
  readonly fileName: string;
  readonly bytes: Uint8Array | string;
}

export interface ReadOptions extends DecisionOptions, SheetOptions {
  /** Its extension gives the format, and the rest names a decision that has no name of its own. */
  readonly fileName: string;
  /** The files that a DMN model may import, which are matched by namespace. One that is not imported is ignored. */
  readonly imports?: readonly ImportedFile[];
}

export interface Format {
  /** Returns a model in which some decision can run, or throws a `DecisionError`. */
  read(bytes: Uint8Array, defaultName: string, options: ReadOptions): DecisionModel | Promise<DecisionModel>;
  write(model: DecisionModel): Uint8Array | Promise<Uint8Array>;
}
