import { errorValueFault } from './exact-text.js';
import { composed, GRID_LIMITS, type Grid, type GridCell, GridFiller, tooMany } from './grid.js';
import { numberCell, type Shown, shownBy } from './xlsx-numbers.js';
import { type Attributes, visitXml, type XmlVisitor } from './xlsx-xml.js';
import { damaged, openZip } from './zip.js';

type ZipReader = ReturnType<typeof openZip>;

interface Link {
  readonly kind: string;
  readonly path: string;
}

interface Workbook {
  readonly strings: readonly string[];
  readonly styles: readonly Shown[];
  readonly isFrom1904: boolean;
  readonly filler: GridFiller;
}

const NOT_COMPUTED = 'Its formula has no saved value. Open the workbook in a spreadsheet program, and save it.';

/** Reads the relationships of a part of the workbook, by id. */
function readLinks(parts: ZipReader, path: string): Map<string, Link> {
  const [links, folder] = [new Map<string, Link>(), path.slice(0, path.lastIndexOf('/') + 1)];
  visitXml(parts(`${folder}_rels/${path.slice(folder.length)}.rels`), {
    open(name, attributes) {
      if (name !== 'Relationship') return;
      const { Id = '', Type = '', Target = '' } = attributes;
      const steps: string[] = [];
      for (const step of (Target[0] === '/' ? Target : folder + Target).split('/'))
        if (step === '..') steps.pop();
        else if (step !== '' && step !== '.') steps.push(step);
      links.set(Id, { kind: Type.slice(Type.lastIndexOf('/') + 1), path: steps.join('/') });
    },
  });
  return links;
}

function unescaped(text: string): string {
  return text
    .replace(/_x([\da-fA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
    .replace(/\r\n?/g, '\n');
}

/** Joins the runs of a rich text, leaving out phonetic guides. */
function richText(): Required<XmlVisitor> & { take(): string } {
  let [whole, isGuide] = ['', false];
  return {
    open(name) {
      if (name === 'rPh') isGuide = true;
    },
    close(name, text) {
      if (name === 'rPh') isGuide = false;
      else if (name === 't' && !isGuide) whole += text;
    },
    take() {
      const text = whole;
      whole = '';
      return text && unescaped(text);
    },
  };
}

function stringsIn(bytes: Uint8Array | undefined): string[] {
  const [strings, rich] = [[] as string[], richText()];
  visitXml(bytes, {
    open: rich.open,
    close(name, text) {
      if (name !== 'si') rich.close(name, text);
      else if (strings.push(rich.take()) > GRID_LIMITS.cells) throw tooMany('cells');
    },
  });
  return strings;
}

function stylesIn(bytes: Uint8Array | undefined): Shown[] {
  const [styles, custom] = [[] as Shown[], new Map<number, Shown>()];
  let list = '';
  visitXml(bytes, {
    open(name, attributes) {
      if (['numFmts', 'cellXfs', 'cellStyleXfs', 'dxfs'].includes(name)) list = name;
      if (!(name === 'numFmt' && list === 'numFmts') && !(name === 'xf' && list === 'cellXfs')) return;
      const { numFmtId = 0, formatCode } = attributes;
      const id = Number(numFmtId);
      if (name === 'numFmt') custom.set(id, shownBy(id, formatCode));
      else styles.push(custom.get(id) ?? shownBy(id, undefined));
    },
  });
  return styles;
}

function parseAddress(address: string): [row: number, column: number] {
  const [, letters, row] = /^([A-Z]{1,3})(\d{1,7})$/.exec(address) ?? [];
  if (!letters) throw damaged();
  let column = 0;
  for (const letter of letters) column = column * 26 + letter.charCodeAt(0) - 64;
  return [Number(row), column - 1];
}

function parseCell({ t: type, s: style = '0' }: Attributes, value: string, book: Workbook): GridCell {
  switch (type) {
    case 's':
      return book.strings[Number(value)] ?? { fault: 'Its text is missing from the workbook.' };
    case 'b':
      return ['1', 'true'].includes(value) ? 'TRUE' : 'FALSE';
    case 'e':
      return { fault: errorValueFault(value) };
    case 'd':
      return book.styles[Number(style)] === 'date' ? value.replace(/T00:00:00(\.0+)?Z?$/, '') : value;
    case 'str':
    case 'inlineStr':
      return unescaped(value);
    default:
      return numberCell(value, book.styles[Number(style)] ?? 'number', book.isFrom1904);
  }
}

function readGrid(name: string, bytes: Uint8Array, book: Workbook): Grid {
  const [grid, rich] = [
    { name: composed(name), isFrom1904: book.isFrom1904, rows: [], merges: [] } as Grid,
    richText(),
  ];
  let [row, column, hasFormula] = [0, -1, false];
  let [cell, value] = [{} as Attributes, undefined as string | undefined];
  visitXml(bytes, {
    open(tag, attributes) {
      if (tag === 'c') {
        [cell, value, hasFormula] = [attributes, undefined, false];
        [row, column] = cell.r ? parseAddress(cell.r) : [row, column + 1];
      } else if (tag === 'row') [row, column] = [Number(attributes.r) || row + 1, -1];
      else if (tag === 'f') hasFormula = true;
      else if (tag === 'mergeCell') {
        const [from = '', to = from] = (attributes.ref ?? '').split(':');
        const [[top, left], [bottom, right]] = [parseAddress(from), parseAddress(to)];
        if (grid.merges.push({ top, left, bottom, right }) > GRID_LIMITS.cells) throw tooMany('cells');
      } else rich.open(tag, attributes);
    },
    close(tag, text) {
      if (tag === 'v') value = text;
      else if (tag !== 'c') rich.close(tag, text);
      else {
        const inline = rich.take();
        const isLacking = hasFormula && !(value === '' && cell.t === 'str');
        const found = inline || (value ? parseCell(cell, value, book) : isLacking ? { fault: NOT_COMPUTED } : '');
        book.filler.put(grid, row, column, found);
      }
    },
  });
  return grid;
}

/** Reads every worksheet, in the order of the tabs. */
export function readXlsx(bytes: Uint8Array): Grid[] {
  const parts = openZip(bytes);
  const findPath = (links: Map<string, Link>, kind: string): string =>
    [...links.values()].find((link) => link.kind === kind)?.path ?? '';
  const main = findPath(readLinks(parts, ''), 'officeDocument');
  const [links, sheets] = [readLinks(parts, main), [] as Attributes[]];
  let isFrom1904 = false;
  visitXml(parts(main), {
    open(name, attributes) {
      if (name === 'workbookPr') isFrom1904 ||= ['1', 'true'].includes(attributes.date1904 ?? '');
      else if (name === 'sheet') sheets.push(attributes);
    },
  });
  if (sheets.length === 0 || sheets.length > links.size) throw damaged();
  const book = {
    strings: stringsIn(parts(findPath(links, 'sharedStrings'))),
    styles: stylesIn(parts(findPath(links, 'styles'))),
    isFrom1904,
    filler: new GridFiller(),
  };
  return sheets.flatMap(({ name = '', ...others }) => {
    const link = links.get(Object.entries(others).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
    if (link && link.kind !== 'worksheet') return [];
    const sheet = link && parts(link.path);
    if (!sheet) throw damaged();
    return readGrid(unescaped(name), sheet, book);
  });
}
