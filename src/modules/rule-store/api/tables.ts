import { z } from 'zod';
import { shape, text } from '../../../core/shapes.js';
import { readDecisions, writeDecisions } from '../../../rules/formats/files.js';
import { modelFromJson } from '../../../rules/formats/json.js';
import { splitNames } from '../../../rules/formats/sheet/convention.js';
import type { DecisionModel } from '../../../rules/model.js';
import { documentToJson } from '../../../rules/sets/document.js';
import { inUrl, oneOf, whole } from '../../../transport/http/api/fields.js';
import * as answers from './answers.js';
import { requireTable } from './contracts.js';
import { code, paging, versionInUrl, versionQuery } from './fields.js';
import { diffModels } from './model-diff.js';
import { type AtLevel, type Operation, operation } from './operation.js';
import { presentExport } from './rule-sets.js';

const MEDIA_TYPES = {
  csv: 'text/csv',
  tsv: 'text/tab-separated-values',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
  dmn: 'application/xml',
  json: 'application/json',
} as const;
const FILES = Object.values(MEDIA_TYPES);

const params = shape({ id: code });
const format = oneOf('csv', 'tsv', 'xlsx', 'dmn', 'json');
const file = shape({
  format,
  outputs: text.optional().describe('The result columns of a sheet with ordinary headings, with commas between.'),
  encoding: text.optional().describe('The code page of a CSV or TSV file that is not Unicode.'),
  decimal: oneOf('point', 'comma').optional(),
  dateOrder: oneOf('dmy', 'mdy').optional(),
});
const side = z
  .union([versionInUrl, z.literal('current')], 'must be a version\'s number or "current"')
  .describe('A version, or "current" for what is in force.');

async function modelAt({ store, actor, level }: AtLevel, id: string, version?: number): Promise<DecisionModel> {
  return modelFromJson(requireTable(await store.reading.export(actor, level, id, version)).document, id);
}

/** Parses a table's file with the options that the level's site would use for its own files. */
function read(
  { store, resolved: { site, level } }: AtLevel,
  id: string,
  bytes: Uint8Array,
  { format, outputs = '', ...sheet }: z.output<typeof file>,
): Promise<unknown> {
  const options = {
    ...site.options,
    ...sheet,
    outputs: splitNames(outputs),
    inputs: site.sets.get(id)?.declared.inputs,
    fileName: `${id}.${format}`,
  };
  const { pacing } = store.parts;
  return pacing.job(level, () =>
    pacing.step(async () => documentToJson({ kind: 'table', model: await readDecisions(bytes, options) })),
  );
}

export const tableOperations: readonly Operation[] = [
  operation({
    id: 'listTables',
    name: 'GET /decision-tables',
    summary: 'The sets at the level that are tables',
    needs: 'viewer',
    answer: answers.decisionTables,
    run: async ({ store, actor, level }) => ({
      decisionTables: (await store.reading.list(actor, level)).filter(({ kind }) => kind === 'table'),
    }),
  }),
  operation({
    id: 'getTable',
    name: 'GET /decision-tables/:id',
    summary: 'The table that is in force',
    needs: 'viewer',
    params,
    answer: answers.exported,
    run: async ({ store, actor, level }, { params }) =>
      presentExport(requireTable(await store.reading.export(actor, level, params.id))),
  }),
  operation({
    id: 'listTableVersions',
    name: 'GET /decision-tables/:id/versions',
    summary: "The level's own versions of the code, the newest first",
    needs: 'viewer',
    params,
    query: shape(paging),
    answer: answers.versions,
    run: async ({ store, actor, level }, { params, query }) => ({
      versions: await store.reading.versions(actor, level, params.id, query),
    }),
  }),
  operation({
    id: 'getTableVersion',
    name: 'GET /decision-tables/:id/versions/:v',
    summary: 'A version of a table',
    needs: 'viewer',
    params: shape({ id: code, v: versionInUrl }),
    answer: answers.wholeVersion,
    run: async ({ store, actor, level }, { params }) =>
      requireTable(await store.reading.version(actor, level, params.id, params.v)),
  }),
  operation({
    id: 'diffTableVersions',
    name: 'GET /decision-tables/:id/versions/:v1/diff/:v2',
    summary: 'What has changed from one version of a table to another',
    needs: 'viewer',
    params: shape({ id: code, v1: side, v2: side }),
    answer: answers.diff,
    async run(at, { params: { id, v1, v2 } }) {
      const load = (version: typeof v1): Promise<DecisionModel> =>
        modelAt(at, id, version === 'current' ? undefined : version);
      return diffModels(await load(v1), await load(v2));
    },
  }),
  operation({
    id: 'exportTable',
    name: 'GET /decision-tables/:id/export',
    summary: 'A table as a file',
    needs: 'viewer',
    params,
    query: shape({ format, ...versionQuery }),
    answer: FILES,
    async run(at, { params: { id }, query }) {
      const fileName = `${id}.${query.format}`;
      const bytes = await writeDecisions(await modelAt(at, id, query.version), { fileName });
      const headers = {
        'content-type': `${MEDIA_TYPES[query.format]}${query.format === 'xlsx' ? '' : '; charset=utf-8'}`,
        'content-disposition': `attachment; filename="${fileName.replace(/[^\w.-]/g, '_')}"; filename*=UTF-8''${encodeURIComponent(fileName)}`,
      };
      return new Response(bytes as Uint8Array<ArrayBuffer>, { headers });
    },
  }),
  operation({
    id: 'parseTable',
    name: 'POST /decision-tables/:id/parse',
    summary: 'Read a file as a document, and save nothing',
    needs: 'editor',
    params,
    query: file,
    body: FILES,
    answer: answers.parsedFile,
    run: async (at, { params, query, body }) => ({ document: await read(at, params.id, body, query) }),
  }),
  operation({
    id: 'importTable',
    name: 'POST /decision-tables/:id/import',
    summary: 'Save a file as a draft, with the examples of the version that it is based on',
    needs: 'author',
    params,
    query: shape({
      ...file.shape,
      basedOn: inUrl(whole(0))
        .optional()
        .describe("The level's newest version that the author has seen, by default 0."),
      note: text.optional(),
    }),
    body: FILES,
    status: 201,
    answer: answers.version,
    async run(at, { params: { id }, query: { basedOn = 0, note, ...query }, body }) {
      const { store, actor, level } = at;
      const document = await read(at, id, body, query);
      const examples = basedOn === 0 ? [] : (await store.reading.version(actor, level, id, basedOn)).examples;
      return store.publishing.save(actor, level, id, { document, examples, basedOn, note });
    },
  }),
];
