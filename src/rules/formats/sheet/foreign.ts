import { type DecisionError, refusal } from '../../decision-error.js';
import { type Grid, getText, whereIn } from './grid.js';

const REWRITE =
  'Copy the rules to a sheet with one row of headings, such as in:tier and out:discount, and put tests such as >= 100 in the cells.';
const DROOLS = `It is a Drools decision table, whose conditions and actions are DRL code that Polysite cannot run. ${REWRITE}`;
const OPENL = `It is an OpenL Tablets workbook, whose tables are code that Polysite cannot run. ${REWRITE}`;

const JAVA_TYPE = String.raw`(?:[A-Z][\w.]{0,80}|void|int|long|double|float|boolean)(?:\[\]){0,3}`;
/** The first cell of an OpenL table, such as `SimpleRules Double Rate(String tier)`. */
const OPENL_TABLE = new RegExp(
  String.raw`(?:(?:Simple|Smart)(?:Rules|Lookup)|Rules|DT|Spreadsheet|Method|TBasic|ColumnMatch) +(?:Collect +)?${JAVA_TYPE} +\w{1,80} *\(\s*(?:\)|${JAVA_TYPE} +\w{1,80}\s*[,)])`,
);

function findCell(grid: Grid, fits: (text: string) => boolean): string | undefined {
  for (const { number, cells } of grid.rows) {
    const column = cells.findIndex((cell) => fits(getText(cell)));
    if (column >= 0) return whereIn(grid, number, column);
  }
  return undefined;
}

/** Throws for a sheet of another rule engine. Its headings are plain, so `outputs` would read its code as text. */
export function refuseOtherEngines(grid: Grid): void {
  const table = findCell(grid, (text) => /^RuleTable\b/i.test(text));
  if (table && findCell(grid, (text) => /^(RuleSet|CONDITION|ACTION)$/i.test(text))) throw refusal(table, DROOLS);
  const method = findCell(grid, (text) => text.search(OPENL_TABLE) === 0);
  if (method) throw refusal(method, OPENL);
}

/** Explains an `.xls` file. An `.xlsx` with a password has the same container, and both keep some text readable. */
export function explainXls(bytes: Uint8Array): DecisionError {
  const text = new TextDecoder('latin1').decode(bytes.filter(Boolean));
  if (text.includes('EncryptedPackage')) return refusal('', 'It has a password. Save it as .xlsx, with no password.');
  const engine = text.includes('RuleTable') ? DROOLS : OPENL_TABLE.test(text) ? OPENL : undefined;
  return refusal(
    '',
    engine
      ? `${engine} Save that as .xlsx or CSV, since the old .xls format is not read.`
      : 'It is in the old .xls format, which Polysite does not read. Open it in a spreadsheet program, and save it as .xlsx or CSV.',
  );
}
