import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { CallScope } from '../../core/call.js';
import type { FieldViolation } from '../../core/errors.js';
import type { Key, Needs } from '../../core/key.js';
import { type PreparedTask, prepareTask } from '../../core/needs.js';
import type { Task } from '../../core/registration.js';
import { didYouMean } from '../../core/suggest.js';
import type { Entity } from '../../data/model/entity.js';
import type { TableRepository } from '../../data/repository/repository.js';
import {
  getWrittenEntity,
  joinPath,
  locateProperty,
  nameRequestFields,
} from '../../data/repository/requests/violations.js';

type Violations = readonly FieldViolation[] | undefined;

/** A schema of any Standard Schema library, or a function that returns what is wrong. Neither changes the input. */
export type Validator<In, N extends Needs> = StandardSchemaV1 | Task<[input: In], Violations | Promise<Violations>, N>;

/** A part of a message that is to be stored as an entity, and so must fit the site's columns. */
export interface Stores {
  readonly entity: Entity;
  /** Such as `order`, or `order.lines[]` for each item of a list. The message itself when left out. */
  readonly at?: string;
  /** Required properties that the handler fills in. */
  readonly except?: readonly string[];
  /** Only the properties that are given, as for an update. */
  readonly partial?: boolean;
  /** The request's name for a property or an extra column, such as `{ 'extras.lastName': 'name' }`, for violations. */
  readonly names?: Readonly<Record<string, string>>;
}

function formatPath(segments: StandardSchemaV1.Issue['path'] = []): string {
  const keys = segments.map((segment) => (typeof segment === 'object' ? segment.key : segment));
  return keys.reduce<string>((path, key) => joinPath(path, typeof key === 'number' ? `[${key}]` : String(key)), '');
}

export function prepareValidator(validator: Validator<never, Needs>): PreparedTask {
  // Some libraries' schemas are functions too.
  if (!('~standard' in validator)) return prepareTask(validator);
  const standard = validator['~standard'];
  return prepareTask({
    name: standard.vendor,
    async run(input: unknown): Promise<Violations> {
      const { issues } = await standard.validate(input);
      return issues?.map(({ path, message }) => ({ field: formatPath(path), description: message }));
    },
  });
}

function splitSteps(at: string): string[] {
  return at.match(/\[\]|[^.[\]]+/g) ?? [];
}

function* partsAt(value: unknown, steps: readonly string[], path: string): Iterable<[Record<string, unknown>, string]> {
  if (typeof value !== 'object' || value === null) return;
  const [step, ...rest] = steps;
  if (step === undefined) yield [value as Record<string, unknown>, path];
  else if (step !== '[]') yield* partsAt((value as Record<string, unknown>)[step], rest, joinPath(path, step));
  else if (Array.isArray(value))
    for (const [index, item] of value.entries()) yield* partsAt(item, rest, `${path}[${index}]`);
}

/** Checks a part of the input against an entity's columns. Fields that the entity lacks are ignored. */
export function columnValidator({ entity, at = '', except, partial, names }: Stores): PreparedTask {
  const properties = Object.keys(entity.properties);
  const unknown = except?.find((property) => !properties.includes(property));
  if (unknown !== undefined)
    throw new Error(`${entity.name} has no property "${unknown}" to except.${didYouMean(unknown, properties)}`);
  const steps = splitSteps(at);
  const checked = [...properties, 'extras'];
  return prepareTask({
    name: entity.name,
    needs: { rows: entity as Key },
    run: (input: unknown, { rows }: { rows: TableRepository }): Violations =>
      [...partsAt(input, steps, '')].flatMap(([part, path]) =>
        rows
          .check(Object.fromEntries(checked.map((name) => [name, part[name]])), { except, partial })
          .map(({ field, description }) => ({ field: locateProperty(field, { at: path, names }), description })),
      ),
  });
}

/** Gives an error that a handler's write has thrown the paths of the part of the input that the entity stores. */
export function nameStoredFields(error: unknown, stores: readonly Stores[], input: unknown): unknown {
  const [store, other] = stores.filter(({ entity }) => entity.name === getWrittenEntity(error));
  if (!store || other) return error;
  const { at = '', except, names } = store;
  const steps = splitSteps(at);
  const parts = [...partsAt(input, steps, '')];
  const isOneList = steps.filter((step) => step === '[]').length === 1;
  return nameRequestFields(error, (path, index) => {
    if (except?.includes(path)) return undefined;
    // Where the error does not tell which item it was, the path keeps its empty brackets.
    const known = parts.length === 1 ? parts[0] : isOneList && index !== undefined ? parts[index] : undefined;
    return { at: known?.[1] ?? at, names };
  });
}

export async function runValidators(
  validators: readonly PreparedTask[],
  call: CallScope,
  input: unknown,
): Promise<FieldViolation[]> {
  const found = new Map<string, FieldViolation>();
  for (const validator of validators) {
    let violations: Violations;
    try {
      violations = (await validator.run(call, input)) as Violations;
    } catch (error) {
      if (found.size === 0 || call.stopped) throw error;
      // It may have thrown on input that an earlier validator refused, and that refusal is the useful answer.
      call.log.debug({ err: error }, 'a validator failed on input that is wrong');
    }
    for (const { field, description } of violations ?? [])
      found.set(`${field}\0${description}`, { field, description });
  }
  return [...found.values()];
}
