import type { CallScope } from '../core/call.js';
import { misuse } from '../core/errors.js';
import type { Contribution, Key, Layer, Needs, NoNeeds, Task } from '../core/key.js';
import { type PreparedTask, prepareTask } from '../core/needs.js';

type Maybe<T> = T | Promise<T>;

/**
 * A named part of an operation. Hooks are inherited, and a replacement leaves them in place. The order is: `before`
 * hooks, `wrap` hooks, the step, `after` hooks. A parent's `before` and `after` run first; a child's `wrap` is outermost.
 */
export interface Step<In, Out> {
  /** Returns the input that the step is to get. */
  before<N extends Needs = NoNeeds>(hook: Task<[input: In], Maybe<In>, N>): Contribution<'hooks'>;
  /** Returns the output that the next step is to get. */
  after<N extends Needs = NoNeeds>(hook: Task<[output: Out], Maybe<Out>, N>): Contribution<'hooks'>;
  wrap<N extends Needs = NoNeeds>(
    hook: Task<[input: In, next: (input: In) => Promise<Out>], Maybe<Out>, N>,
  ): Contribution<'hooks'>;
  replace<N extends Needs = NoNeeds>(step: Task<[input: In], Maybe<Out>, N>): Contribution<'hooks'>;
}

/** Steps that each take what the last one gave. Code that needs the operation is given a function that runs them. */
export interface Operation<In, Out, Steps> extends Key<(input: In) => Promise<Out>>, Contribution<'operations'> {
  readonly steps: Steps;
  /** The operation with one more step at its end. */
  step<const Name extends string, Next, N extends Needs = NoNeeds>(
    name: Name,
    step: Task<[input: Out], Next, N>,
  ): Operation<In, Awaited<Next>, Steps & { readonly [K in Name]: Step<Out, Awaited<Next>> }>;
}

interface Hooked {
  readonly body: PreparedTask;
  readonly before: readonly PreparedTask[];
  readonly wrap: readonly PreparedTask[];
  readonly after: readonly PreparedTask[];
}

type Run = (call: CallScope, input: unknown) => unknown;
type AnyTask = Parameters<typeof prepareTask>[0];

export function defineOperation<In>(name: string): Operation<In, In, Record<never, never>> {
  return operationOf(name, []) as never;
}

function operationOf(name: string, steps: readonly (readonly [string, PreparedTask])[]): object {
  const stepKey = (step: string): Key => ({ kind: 'step', name: `${name}.${step}` });
  const key: Key = {
    kind: 'operation',
    name,
    finish: (_, site): Run[] => steps.flatMap(([step]) => compile(site.value(stepKey(step)) as Hooked)),
    bind: (runs, call) => async (input: unknown) => {
      let value = input;
      for (const run of runs as Run[]) {
        if (call.stopped) throw call.stopped;
        value = await run(call, value);
      }
      return value;
    },
  };
  const layers = steps.map(
    ([step, body]): Layer => ({
      key: stepKey(step),
      mode: 'provide',
      callNeeds: body.needs,
      create: (): Hooked => ({ body, before: [], wrap: [], after: [] }),
    }),
  );
  return {
    ...key,
    layers: [{ key, mode: 'provide', create: () => null }, ...layers],
    steps: Object.fromEntries(steps.map(([step]) => [step, hooksOf(stepKey(step))])),
    step: (step: string, task: AnyTask) => operationOf(name, [...steps, [step, prepareTask(task)]]),
  };
}

function hooksOf(key: Key): object {
  const hook =
    (kind: 'before' | 'wrap' | 'after' | 'replace') =>
    (given: AnyTask): Contribution => {
      const task = prepareTask(given);
      const create = (inherited: unknown): Hooked => {
        const hooked = inherited as Hooked;
        return kind === 'replace' ? { ...hooked, body: task } : { ...hooked, [kind]: [...hooked[kind], task] };
      };
      const label = `${kind} ${task.name}`.trim();
      return { layers: [{ key, mode: 'wrap', label, exclusive: kind === 'replace', callNeeds: task.needs, create }] };
    };
  return { before: hook('before'), after: hook('after'), wrap: hook('wrap'), replace: hook('replace') };
}

function compile({ body, before, wrap, after }: Hooked): Run[] {
  const wrapped = wrap.reduce<Run>(
    (inner, hook) => (call, input) => hook.run(call, input, async (next: unknown) => inner(call, next)),
    body.run,
  );
  return [...before.map(passingOn), wrapped, ...after.map(passingOn)];
}

/** In JavaScript a forgotten `return` would otherwise surface steps later, as a fault of someone else's code. */
function passingOn(hook: PreparedTask): Run {
  return async (call, value) => {
    const result = await hook.run(call, value);
    if (result === undefined && value !== undefined)
      throw misuse('HOOK_RETURNED_NOTHING', `The hook ${hook.name} must return a value.`);
    return result;
  };
}
