import { strToU8, unzipSync, zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import { readDecisions } from '../../src/rules/formats/files.js';

const FORMATS = [0, 9, 14, 22, 20, 164, 165, 16, 46];
const [PERCENT, DATE, STAMP, TIME, ZEROS, MONEY, DAY, ELAPSED] = [1, 2, 3, 4, 5, 6, 7, 8];
const number = (value, style = 0) => ({ xml: `s="${style}"><v>${value}</v>` });
const links = (all) =>
  `<Relationships>${all.map(([kind, path], id) => `<Relationship Id="r${id}" Type="x/${kind}" Target="${path}"/>`).join('')}</Relationships>`;

/** Each sheet is its rows, and then any XML to follow them. */
function workbook(sheets, settings = '') {
  const cell = (each) => `<c ${each.xml ?? `t="inlineStr"><is><t>${each}</t></is>`}</c>`;
  const names = Object.keys(sheets);
  const files = {
    '_rels/.rels': links([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook>${settings}${names.map((name, id) => `<sheet name="${name}" r:id="r${id}"/>`).join('')}</workbook>`,
    'xl/_rels/workbook.xml.rels': links([
      ...names.map((name) => ['worksheet', `/xl/${name}.xml`]),
      ['styles', 'styles.xml'],
    ]),
    'xl/styles.xml': `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000"/><numFmt numFmtId="165" formatCode="[Red]0.00 &quot;yards&quot;"/></numFmts><cellXfs>${FORMATS.map((id) => `<xf numFmtId="${id}"/>`).join('')}</cellXfs></styleSheet>`,
  };
  for (const name of names) {
    const rows = sheets[name].map((row) => (typeof row === 'string' ? row : `<row>${row.map(cell).join('')}</row>`));
    files[`xl/${name}.xml`] = `<worksheet>${rows.join('')}</worksheet>`;
  }
  return zipSync(Object.fromEntries(Object.entries(files).map(([path, xml]) => [path, strToU8(xml)])));
}
const read = (bytes) => readDecisions(bytes, { fileName: 'rates.xlsx' });
const HEADER = ['in:a', 'out:b'];
const outputOf = async (cell, settings) =>
  (await read(workbook({ Rates: [HEADER, ['-', cell]] }, settings))).decisions[0].rows[0].out[0];

it.each([
  ['', 46023],
  ['<workbookPr date1904="1"/>', 44561],
])('reads an unformatted serial in a column of dates as a date: %s', async (settings, serial) => {
  const rows = [
    ['in:day (date)', 'out:due'],
    [`&gt;= ${serial}`, number(serial, DATE)],
    [number(serial), number(serial + 1)],
  ];
  expect((await read(workbook({ Rates: rows }, settings))).decisions[0].rows).toEqual([
    { in: ['>= date("2026-01-01")'], out: ['date("2026-01-01")'] },
    { in: ['date("2026-01-01")'], out: ['date("2026-01-02")'] },
  ]);
});

describe('a workbook', () => {
  it.each([
    [number('0.14999999999999999', PERCENT), '0.15'],
    [number('1.125', MONEY), '1.125'],
    [number('1E-7'), '0.0000001'],
    [number('9007199254740993'), '9007199254740993'],
    ["'1.50", '1.50'],
    [number(7, ZEROS), '"007"'],
    [number(46023, DATE), 'date("2026-01-01")'],
    [number(46023.604166666664, STAMP), 'date and time("2026-01-01T14:30:00")'],
    [number(0.6041666666666666, TIME), 'time("14:30:00")'],
    [number(1.5, ELAPSED), 'duration("PT129600S")'],
    [{ xml: '><f>0.1+0.2</f><v>0.30000000000000004</v>' }, '0.3'],
    [{ xml: 't="str"><f>""</f><v></v>' }, ''],
    [{ xml: 't="b"><v>1</v>' }, 'true'],
    [
      { xml: 't="inlineStr"><is><r><t>New </t></r><r><t>York&#x1F600;</t></r><rPh><t>x</t></rPh></is>' },
      '"New York😀"',
    ],
  ])('gives %j as %s', async (cell, feel) => {
    expect(await outputOf(cell)).toBe(feel);
  });

  it('may count its dates from 1904', async () => {
    expect(await outputOf(number(44561, DATE), '<workbookPr date1904="1"/>')).toBe('date("2026-01-01")');
  });

  it.each([
    [{ xml: '><f>A1</f><v/>' }, 'Its formula has no saved value.'],
    [{ xml: 't="e"><f>A1</f><v>#N/A</v>' }, 'It holds the error value #N/A.'],
    [number(46027, DAY), 'It holds the date 2026-01-05, shown with no year'],
    ['1.500', '"1.500" can be 1500 or 1.500.'],
  ])('is refused for %j', async (cell, message) => {
    await expect(outputOf(cell)).rejects.toThrow(`sheet "Rates", cell B2: ${message}`);
  });

  it('spreads merged cells, and reads hidden rows', async () => {
    const hidden = '<row r="4" hidden="1"><c r="B4"><v>2</v></c></row>';
    const merges = '<mergeCell ref="A1:B1"/><mergeCell ref="A3:A1048576"/>';
    const { decisions } = await read(workbook({ Rates: [['Title'], HEADER, ['Gold', number(1)], hidden, merges] }));
    expect(decisions[0].rows).toEqual([1, 2].map((out) => ({ in: ['"Gold"'], out: [String(out)] })));
    await expect(read(workbook({ Rates: [HEADER, ['Gold'], '<mergeCell ref="A2:B2"/>'] }))).rejects.toThrow(
      'cell A2: It is merged across inputs and outputs.',
    );
  });

  const far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>';

  it('has a decision for each sheet with headings', async () => {
    const { decisions } = await read(workbook({ Notes: [['Name', 'Date'], far], One: [HEADER], Two: [HEADER] }));
    expect(decisions.map(({ name }) => name)).toEqual(['One', 'Two']);
  });

  it('is refused for a cell far outside its table', async () => {
    await expect(read(workbook({ Rates: [HEADER, far] }))).rejects.toThrow('cell XFD1048576: It is beyond column IV');
  });

  it.each([
    [200 * 1024 * 1024, 'Unzipped, it is larger than the limit'],
    [10, 'it is damaged'],
  ])('is refused where a part claims to have %i bytes', async (size, message) => {
    const bytes = Buffer.from(workbook({ Rates: [HEADER] }));
    bytes.writeUInt32LE(size, bytes.lastIndexOf('xl/Rates.xml') - 46 + 24);
    await expect(read(bytes)).rejects.toThrow(message);
  });

  it('is refused where it is cut short, or is something else', async () => {
    const whole = workbook({ Rates: [HEADER] });
    const { 'xl/Rates.xml': _, ...rest } = unzipSync(whole);
    for (const bytes of [whole.subarray(0, 300), zipSync(rest), strToU8('in:a,out:b'), new Uint8Array()])
      await expect(read(bytes)).rejects.toThrow('It is not an xlsx workbook, or it is damaged.');
    await expect(readDecisions(whole, { fileName: 'x.csv' })).rejects.toThrow('It is a workbook');
  });
});
