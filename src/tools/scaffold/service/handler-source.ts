import { toSource } from '../../../core/source-text.js';
import { type Export, SourceFile, type WrittenFile } from '../../infer/source-file.js';
import { toCamel } from './names.js';
import { type FieldPlan, type ServicePlan, WRITER_ROLE } from './service-plan.js';

export interface HandlerTarget {
  readonly path: string;
  /** The file of generated types. */
  readonly types: string;
  readonly entity: Export;
  /** The names to export. */
  readonly handlers: string;
  readonly policies: string;
}

const WIDTH = 120;
/** Plurals that cannot name the repository, since JavaScript or the handlers use them. */
const TAKEN = ['arguments', 'extends', 'implements', 'this', 'rows'];

export function nameMethod(method: string): string {
  return method.charAt(0).toLowerCase() + method.slice(1);
}

function listField({ mapped, member }: FieldPlan): string {
  return toSource(member === mapped.property ? member : { [member]: mapped.property });
}

function declareList(name: string, items: readonly string[]): string[] {
  const line = `const ${name} = [${items.join(', ')}] as const;`;
  return line.length <= WIDTH ? [line] : [`const ${name} = [`, ...items.map((item) => `  ${item},`), '] as const;'];
}

function isRenamed({ mapped, member }: FieldPlan): boolean {
  return member !== mapped.property;
}

function writeHandlers({ plural, at, fields, version, methods }: ServicePlan, rows: string, listed: string): string[] {
  // Most rows are replies as they are, and the compiler then checks each field.
  const isFormatted = fields.some((field) => isRenamed(field) || /json|array|instant/.test(field.mapped.spec.kind));
  const reply = (method: string, call: string): string[] => {
    const head = `${nameMethod(method)}(request, { ${rows} })`;
    if (isFormatted) return [`async ${head} {`, `  return ${rows}.formatMessage(await ${call}, FIELDS);`, '},'];
    const arrow = `${nameMethod(method)}: (request, { ${rows} }) =>`;
    return arrow.length + call.length + 6 <= WIDTH ? [`${arrow} ${call},`] : [arrow, `  ${call},`];
  };
  const parseKey = `${rows}.parseKey(request, KEY)`;
  const message = `request.${toCamel(at)}`;
  const page = isFormatted ? `rows.map((row) => ${rows}.formatMessage(row, FIELDS))` : 'rows';
  const expected = version ? `, { version: request.${version.member} }` : '';
  const blocks = [
    methods.get && reply(methods.get, `${rows}.get(${parseKey})`),
    [
      `async ${nameMethod(methods.list)}({ filter, orderBy, pageSize, pageToken }, { ${rows} }) {`,
      `  const { rows, nextPageToken } = await ${rows}.page({`,
      `    where: ${rows}.parseFilter(filter, ${listed}),`,
      `    orderBy: ${rows}.parseOrderBy(orderBy, ${listed}),`,
      '    pageSize,',
      '    pageToken,',
      '  });',
      `  return { ${toCamel(plural) === page ? page : `${toCamel(plural)}: ${page}`}, nextPageToken };`,
      '},',
    ],
    methods.create && reply(methods.create, `${rows}.insertFrom(${message}, WRITTEN)`),
    methods.update && reply(methods.update, `${rows}.updateFrom(${message}, request.updateMask, WRITTEN)`),
    methods.delete && [
      `async ${nameMethod(methods.delete)}(request, { ${rows} }) {`,
      `  await ${rows}.delete(${parseKey}${expected});`,
      '  return {};',
      '},',
    ],
  ];
  return blocks.flatMap((lines) => (lines ? ['', ...lines.map((line) => `    ${line}`)] : [])).slice(1);
}

export function writeHandlerFile(plan: ServicePlan, target: HandlerTarget): WrittenFile {
  const { name, plural, at, fields, key, methods } = plan;
  const file = new SourceFile(target.path);
  const service = file.use({ from: target.types, name: `${name}Service` });
  const rows = TAKEN.includes(toCamel(plural)) ? 'repository' : toCamel(plural);
  const own = ['default', 'FIELDS', 'LISTED', 'KEY', 'WRITTEN', service, target.handlers, target.policies];
  const entity = file.use(target.entity, own.includes(target.entity.name) ? `${name}Entity` : undefined);
  const words = fields.flatMap(({ word }) => (word ? toSource(word) : []));

  file.add('', ...declareList('FIELDS', fields.map(listField)));
  if (words.length > 0) file.add(...declareList('LISTED', ['...FIELDS', ...words]));
  if (methods.get)
    file.add(`const KEY = { fields: [${key.map(listField).join(', ')}], optionalFields: true } as const;`);
  if (methods.create)
    file.add(`const WRITTEN = { at: '${toCamel(at)}', fields: FIELDS, optionalFields: true } as const;`);
  const reads = [methods.get ?? [], methods.list].flat();
  file.add(
    '',
    `export const ${target.handlers} = ${service}.provide({`,
    `  needs: { ${rows}: ${entity} },`,
    '  handlers: {',
    ...writeHandlers(plan, rows, words.length > 0 ? 'LISTED' : 'FIELDS'),
    '  },',
    '});',
    '',
    `export const ${target.policies} = ${service}.allow({`,
    ...reads.map((method) => `  ${nameMethod(method)}: 'authenticated',`),
    `  '*': { roles: ['${WRITER_ROLE}'] },`,
    '});',
  );
  return file.finish();
}
