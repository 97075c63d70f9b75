import type { Formula } from '../cell-compiler.js';
import { describePlace } from '../decision-error.js';
import { convertTo, type InputType, type TypeName, withArticle } from '../feel/inputs.js';
import { isContext, isList, type Value } from '../feel/values.js';
import { type DeclaredOutput, describeType } from '../sets/declared-result.js';
import { givesList } from '../table/hit-policy.js';
import { shown, type TableParts } from '../table/parts.js';
import type { Found } from './finding.js';
import { Space } from './space.js';
import { Budget, uncovered } from './uncovered.js';

const MAX_ROWS_LISTED = 100;

function getTypeName(type: InputType): TypeName {
  return typeof type === 'string' ? type : Array.isArray(type) ? 'list' : 'context';
}

/** Text that only looks like a number does not count, since the application gets the value as it is. */
function isOfType(value: Value, type: InputType): boolean {
  if (typeof type === 'string' || value === null) return convertTo(getTypeName(type), value) === value;
  return Array.isArray(type) ? isList(value) && value.every((item) => isOfType(item, type[0])) : isContext(value);
}

function mayAgree(a: TypeName, b: TypeName): boolean {
  return a === b || a === 'any' || b === 'any' || [a, b].every((type) => type === 'number' || type === 'integer');
}

function findGap(parts: TableParts): Found['example'] {
  const space = new Space(parts);
  const regions = space.rows.map(({ region }) => region);
  const [gap] = uncovered(space, space.expected, regions, new Budget());
  return gap && space.buildExample(gap);
}

function checkOutput(parts: TableParts, index: number, { name, type, isRequired }: DeclaredOutput): Found[] {
  const { table, rows, outputs } = parts;
  const { definition, otherwise } = outputs[index] as TableParts['outputs'][number];
  const found = (message: string, row?: number): Found => ({
    kind: 'result',
    severity: 'error',
    rows: row ? [row] : [],
    output: index + 1,
    message: `${describePlace({ row, output: index + 1 }, table).replace(/^row/, 'Row')} ${message}.`,
  });
  const declares = `and the rule set declares ${describeType(type)}`;
  const [isCount, isMany] = [table.hitPolicy === 'collect count', givesList(table.hitPolicy)];
  const own = isMany ? 'list' : isCount ? 'integer' : (definition.type ?? 'any');
  if (!mayAgree(own, getTypeName(type)))
    return [
      found(
        `is ${withArticle(own)}${isMany || isCount ? ` under the hit policy ${table.hitPolicy}` : ''}, ${declares}`,
      ),
    ];
  if (isCount) return [];
  const itemType: InputType = !isMany ? type : Array.isArray(type) ? type[0] : 'any';
  if (!mayAgree(definition.type ?? 'any', getTypeName(itemType)))
    return [found(`gives items of the type ${definition.type}, ${declares}`)];

  function checkCell(formula: Formula | undefined, row?: number): Found[] {
    const value = formula?.constant;
    if (value === null && isRequired)
      return [found(`${row ? 'is empty' : 'has the default null'}, and the rule set requires ${name}`, row)];
    if (value === undefined || isOfType(value, itemType)) return [];
    return [found(`${row ? 'is' : 'has the default'} ${shown(value)}, ${declares}`, row)];
  }
  const cells = rows.flatMap((row) => checkCell(row.outputs[index], row.number)).slice(0, MAX_ROWS_LISTED);
  const example = isRequired && !isMany && !otherwise && findGap(parts);
  const gap = 'has no default, and no row matches some inputs. The rule set requires it, so add a row or a default';
  return [...cells, ...checkCell(otherwise), ...(example ? [{ ...found(gap), example }] : [])];
}

/** Finds where a table's columns, constants and gaps break the result that its rule set declares. */
export function checkTableResult(parts: TableParts, declared: readonly DeclaredOutput[]): Found[] {
  return declared.flatMap((output) => {
    const index = parts.table.outputs.findIndex(({ name }) => name === output.name);
    return index < 0 ? [] : checkOutput(parts, index, output);
  });
}
