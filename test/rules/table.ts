/** A table from lines such as `tier | amount: number || rate`, and then `"Gold" | > 100 || 0.1`. */
export function table(hitPolicy, header, ...lines) {
  const split = (line) => line.split('||').map((side) => side.split('|').map((cell) => cell.trim()));
  const columnOf = (text) => {
    const [name, type] = text.split(': ');
    return type ? { name, type } : { name };
  };
  const [inputs, outputs] = split(header).map((side) => side.map(columnOf));
  return {
    name: 'test',
    hitPolicy,
    inputs,
    outputs,
    rows: lines.map(split).map(([tests, results]) => ({ in: tests, out: results })),
  };
}
