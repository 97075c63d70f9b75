import type { DecisionOptions } from '../../cell-compiler.js';
import type { DecisionModel } from '../../model.js';
import type { SheetOptions } from './convention.js';
import { readCsv, writeCsv } from './csv.js';
import { modelFromGrids } from './read.js';
import { modelToSheets } from './write.js';
import { readXlsx } from './xlsx-read.js';
import { writeXlsx } from './xlsx-write.js';

interface SheetFormat {
  read(bytes: Uint8Array, defaultName: string, options: DecisionOptions & SheetOptions): DecisionModel;
  write(model: DecisionModel): Uint8Array;
}

function delimited(delimiter: string): SheetFormat {
  return {
    read: (bytes, name, options) => modelFromGrids([readCsv(bytes, delimiter, options.encoding)], name, options),
    write: (model) => writeCsv(modelToSheets(model), delimiter),
  };
}

export const csv: SheetFormat = delimited(',');
export const tsv: SheetFormat = delimited('\t');
export const xlsx: SheetFormat = {
  read: (bytes, name, options) => modelFromGrids(readXlsx(bytes), name, options),
  write: (model) => writeXlsx(modelToSheets(model)),
};
