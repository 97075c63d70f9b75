import { visible } from '../../../core/source-text.js';
import type { Property, PropertyKind } from '../../../data/model/property.js';
import { toCamel } from './names.js';
import { type FieldPlan, isWritable, looksPrivate, type ServicePlan } from './service-plan.js';

/** Each kind's type, and what a caller must know that the type does not say. */
const TYPES: Readonly<Record<PropertyKind, readonly [type: string, note?: string]>> = {
  text: ['string'],
  integer: ['int32'],
  int64: ['int64'],
  decimal: ['string', 'a decimal such as "100.25"'],
  float: ['double'],
  boolean: ['bool'],
  date: ['string', 'a date as YYYY-MM-DD'],
  timeOfDay: ['string', 'a time as HH:MM:SS'],
  timestamp: ['google.protobuf.Timestamp'],
  instant: ['google.protobuf.Timestamp'],
  interval: ['string', 'an ISO 8601 duration such as "P1DT2H"'],
  uuid: ['string', 'a UUID'],
  json: ['string', 'JSON text'],
  bytes: ['bytes'],
  array: ['google.protobuf.ListValue'],
};
const ITEMS: Readonly<Partial<Record<PropertyKind, string>>> = {
  text: 'text',
  integer: 'a whole number',
  int64: 'a whole number as text',
  float: 'a number',
  boolean: 'true or false',
  timestamp: 'a time in RFC 3339',
  instant: 'a time in RFC 3339',
  bytes: 'bytes in base64',
};
const IMPORTS = {
  '(google.api.http)': 'google/api/annotations.proto',
  'google.protobuf.FieldMask': 'google/protobuf/field_mask.proto',
  'google.protobuf.ListValue': 'google/protobuf/struct.proto',
  'google.protobuf.Timestamp': 'google/protobuf/timestamp.proto',
};

function describeValue({ kind, values, element }: Property): string | undefined {
  if (values) return `one of ${values.map((value) => visible(JSON.stringify(value))).join(', ')}`;
  if (!element) return TYPES[kind][1];
  return `a list in which each item is ${describeValue(element) ?? ITEMS[element.kind]}${element.nullable ? ', or null' : ''}`;
}

function declareField({ mapped, name, word }: FieldPlan, index: number): string {
  const [type] = TYPES[mapped.spec.kind];
  const option = word ? ` [json_name = ${JSON.stringify(word)}]` : '';
  return `${type.includes('.') ? '' : 'optional '}${type} ${name} = ${index + 1}${option};`;
}

function commentField(field: FieldPlan, { version, methods }: ServicePlan): string[] {
  const { spec } = field.mapped;
  const value = describeValue(spec);
  const notes = [
    value && `${value.charAt(0).toUpperCase()}${value.slice(1)}.`,
    field === version && 'An update must give the version that was last read.',
    spec.nullable && 'Absent if null.',
    methods.create && !isWritable(field) && 'Output only.',
  ].filter(Boolean);
  return [
    ...(looksPrivate(field) ? ['// PRIVATE? Every caller with a credential can read this field.'] : []),
    ...(notes.length > 0 ? [`// ${notes.join(' ')}`] : []),
  ];
}

function enclose(head: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [`${head} {`, ...lines.map((line) => line && `  ${line}`), '}'] : [`${head} {}`];
}

function writeRpcs({ name, plural, at, key, methods }: ServicePlan): string[] {
  const collection = `/v1/${toCamel(plural)}`;
  const field = at.join('_');
  // A path's variable must be a single value with a plain text form.
  const hasPath = key.every(({ mapped }) => /^(string|int\d+|bool)$/.test(TYPES[mapped.spec.kind][0]));
  const locate = (prefix: string): string =>
    `"${collection}/${key.map((each) => `{${prefix}${each.name}}`).join('/')}"`;
  const rpc = (method: string | undefined, reply: string, route: string[] | false, isRead = false): string[] => {
    if (!method) return [];
    const head = `rpc ${method}(${method}Request) returns (${reply})`;
    const http = route ? (route.length > 1 ? enclose('', route).join('\n').trim() : `{${route}}`) : undefined;
    const options = [
      ...(isRead ? ['option idempotency_level = NO_SIDE_EFFECTS;'] : []),
      ...(http ? `option (google.api.http) = ${http};`.split('\n') : []),
    ];
    return options.length > 0 ? enclose(head, options) : [`${head};`];
  };
  const body = `body: "${field}"`;
  return [
    ...rpc(methods.get, name, hasPath && [`get: ${locate('')}`], true),
    ...rpc(methods.list, `${methods.list}Response`, [`get: "${collection}"`], true),
    ...rpc(methods.create, name, [`post: "${collection}"`, body]),
    ...rpc(methods.update, name, hasPath && [`patch: ${locate(`${field}.`)}`, body]),
    ...rpc(methods.delete, `${methods.delete}Response`, hasPath && [`delete: ${locate('')}`]),
  ];
}

function writeService(plan: ServicePlan): string[][] {
  const { table, name, plural, at, fields, key, version, methods } = plan;
  const message = (method: string | undefined, role: string, lines: readonly string[]): string[] =>
    method ? enclose(`message ${method}${role}`, lines) : [];
  const whole = `${name} ${at.join('_')} = 1;`;
  const seen = version ? ['// The version that was last read.', `int32 ${version.name} = ${key.length + 1};`] : [];
  return [
    [
      `// ${methods.create ? 'Reads and writes' : 'Reads'} the rows of ${visible(table.entity)}.`,
      ...enclose(`service ${name}Service`, writeRpcs(plan)),
    ],
    enclose(
      `message ${name}`,
      fields.flatMap((field, index) => [...commentField(field, plan), declareField(field, index)]),
    ),
    message(methods.get, 'Request', key.map(declareField)),
    message(methods.list, 'Request', [
      'string filter = 1;',
      'string order_by = 2;',
      'int32 page_size = 3;',
      'string page_token = 4;',
    ]),
    message(methods.list, 'Response', [`repeated ${name} ${plural.join('_')} = 1;`, 'string next_page_token = 2;']),
    message(methods.create, 'Request', [whole]),
    message(methods.update, 'Request', [whole, 'google.protobuf.FieldMask update_mask = 2;']),
    message(methods.delete, 'Request', [...key.map(declareField), ...seen]),
    message(methods.delete, 'Response', []),
  ].filter((lines) => lines.length > 0);
}

export function writeProto(packageName: string, plans: readonly ServicePlan[]): string {
  const blocks = plans.flatMap(writeService);
  const code = blocks.flat().filter((line) => !line.trimStart().startsWith('//'));
  const imports = Object.entries(IMPORTS).filter(([use]) => code.some((line) => line.includes(use)));
  const all = [
    [
      "// A row's fields are optional, so that a field which is null or was not sent differs from empty text, 0 and false.",
      '// Filters follow AIP-160, orders AIP-132, and update masks AIP-134.',
      'syntax = "proto3";',
    ],
    [`package ${packageName};`],
    imports.map(([, file]) => `import "${file}";`),
    ...blocks,
  ];
  return `${all.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
