import type { CallScope } from '../../core/call.js';
import { type FieldViolation, PolysiteError } from '../../core/errors.js';
import type { Key, Needs, NoNeeds } from '../../core/key.js';
import { type PreparedTask, prepareTask } from '../../core/needs.js';
import type { CompiledKey, Contribution, Registration, Task } from '../../core/registration.js';
import { asProtoPath } from '../../data/repository/requests/field-names.js';
import { runCommand } from './idempotency.js';
import { RECORDS } from './tenant-records.js';
import {
  columnValidator,
  nameStoredFields,
  prepareValidator,
  runValidators,
  type Stores,
  type Validator,
} from './validation.js';

type Maybe<T> = T | Promise<T>;

export interface MessageOptions {
  /** The parts of the input that are checked against the site's columns, whatever its validators are. */
  readonly stores?: readonly Stores[];
  /** With `proto`, a violation names `order.bookingNo` as `order.booking_no`, even if the handler's write finds it. */
  readonly fieldNames?: 'proto';
}

export interface CommandOptions {
  /** Overrides the call's `idempotency-key` header. A job has no headers, and so needs this. */
  readonly idempotencyKey?: string;
}

/** Validates the input, and gives it to the site's handler. */
export interface Send<In, Out, Options extends unknown[] = []> {
  (input: In, ...options: Options): Promise<Out>;
  /** Returns the input's violations without running the handler. */
  validate(input: In): Promise<FieldViolation[]>;
}

/** A command or a query. Code that needs it is given a function that sends it. */
export interface Message<In, Out, Options extends unknown[] = []> extends Key<Send<In, Out, Options>> {
  provide<N extends Needs = NoNeeds>(handler: Task<[input: In], Maybe<Out>, N>): Contribution<'handlers'>;
  replace<N extends Needs = NoNeeds>(handler: Task<[input: In], Maybe<Out>, N>): Contribution<'handlers'>;
  wrap<N extends Needs = NoNeeds>(
    handler: Task<[input: In, next: (input: In) => Promise<Out>], Maybe<Out>, N>,
  ): Contribution<'handlers'>;
  /** Adds to the validators that the site inherits. */
  validateWith<N extends Needs = NoNeeds>(validator: Validator<In, N>): Contribution<'validators'>;
  /** Replaces the inherited validators, or with no argument removes them. Column checks still apply. */
  replaceValidators<N extends Needs = NoNeeds>(validator?: Validator<In, N>): Contribution<'validators'>;
}

/** Defines a command. It runs in one transaction, and takes effect once for each idempotency key. */
export function defineCommand<In, Out = void>(
  name: string,
  options: MessageOptions = {},
): Message<In, Out, [options?: CommandOptions]> {
  return buildMessage(name, options, true) as never;
}

/** Defines a query. Unlike a command, it opens no transaction. */
export function defineQuery<In, Out>(name: string, options: MessageOptions = {}): Message<In, Out> {
  return buildMessage(name, options, false) as never;
}

type Handle = (call: CallScope, input: unknown) => unknown;
type AnyTask = Parameters<typeof prepareTask>[0];

interface Compiled {
  readonly handle: Handle;
  readonly validators: readonly PreparedTask[];
}

function buildMessage(name: string, { stores = [], fieldNames }: MessageOptions, isCommand: boolean): object {
  const validatorsKey: Key = { kind: 'validators', name };
  const key: CompiledKey = {
    kind: 'message',
    name,
    finish: (handle, site): Compiled => ({
      handle: handle as Handle,
      validators: [...stores.map(columnValidator), ...(site.value(validatorsKey) as PreparedTask[])],
    }),
    bind(compiled, call) {
      const { handle, validators } = compiled as Compiled;
      const validate = async (input: unknown): Promise<FieldViolation[]> => {
        const violations = await runValidators(validators, call, input);
        return fieldNames ? violations.map((each) => ({ ...each, field: asProtoPath(each.field) })) : violations;
      };
      const send = async (input: unknown, { idempotencyKey }: CommandOptions = {}): Promise<unknown> => {
        if (call.stopped) throw call.stopped;
        const work = async (): Promise<unknown> => {
          const violations = validators.length === 0 ? [] : await validate(input);
          if (violations.length > 0) throw PolysiteError.invalid(violations);
          try {
            return await handle(call, input);
          } catch (error) {
            throw fieldNames ? nameStoredFields(error, stores, input) : error;
          }
        };
        const run = isCommand ? (): Promise<unknown> => runCommand(call, { name, input, idempotencyKey }, work) : work;
        return call.span ? call.span('message', name, run) : run();
      };
      return Object.assign(send, { validate });
    },
  };
  const noValidators: Registration = { key: validatorsKey, mode: 'ensure', companions: [key], create: () => [] };
  const columnNeeds = Object.fromEntries(stores.map(({ entity }) => [`${name}.${entity.name}`, entity as Key]));

  const handler =
    (mode: 'provide' | 'replace' | 'wrap') =>
    (given: AnyTask): Contribution => {
      const task = prepareTask(given);
      const create = (inherited: unknown): Handle =>
        mode === 'wrap'
          ? (call, input) => task.run(call, input, async (next: unknown) => (inherited as Handle)(call, next))
          : task.run;
      const registration: Registration = { key, mode, callNeeds: { ...columnNeeds, ...task.needs }, create };
      return {
        registrations: [
          registration,
          ...(mode === 'provide' ? [noValidators, ...(isCommand ? [RECORDS.registration] : [])] : []),
        ],
      };
    };
  const validators =
    (verb: 'add' | 'replace') =>
    (given?: Validator<never, Needs>): Contribution => {
      const own = given ? [prepareValidator(given)] : [];
      const registration: Registration = {
        key: validatorsKey,
        mode: 'wrap',
        label: `${verb} ${own[0]?.name ?? ''}`.trim(),
        exclusive: verb === 'replace',
        callNeeds: own[0]?.needs,
        create: (inherited) => (verb === 'add' ? [...(inherited as PreparedTask[]), ...own] : own),
      };
      return { registrations: [noValidators, registration] };
    };
  return {
    ...key,
    provide: handler('provide'),
    replace: handler('replace'),
    wrap: handler('wrap'),
    validateWith: validators('add'),
    replaceValidators: validators('replace'),
  };
}
