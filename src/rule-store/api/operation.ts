import type { z } from 'zod';
import type { CallScope } from '../../core/call.js';
import type { RouteName } from '../../http/route.js';
import type { Actor, Level, Place, Role } from '../levels.js';
import type { StoreOptions } from '../options.js';
import type { RuleStore } from '../store.js';

/** Every route is served under each of these. */
export const BASES: readonly string[] = ['/api/v1', '/api/v1/control-plane'];

/** What a route that has a level needs of its caller. */
export type Need = Role | 'editor' | 'activator';

export interface Caller {
  readonly store: RuleStore;
  readonly actor: Actor;
  readonly call: CallScope;
}

export interface AtLevel extends Caller {
  readonly level: Level;
  readonly place: Place;
}

/** All that a route takes and gives. Its requests are checked by these schemas, and the OpenAPI document is made of them. */
interface Described<Params, Query, Body> {
  /** OpenAPI's `operationId`. */
  readonly id: string;
  /** With the path after a base. */
  readonly name: RouteName;
  readonly summary: string;
  readonly params?: z.ZodType<Params> & z.ZodObject;
  readonly query?: z.ZodType<Query> & z.ZodObject;
  /** JSON, or the media types of a file. */
  readonly body?: z.ZodType<Body> | readonly string[];
  /** The same. For a file, `run` returns a `Response`. */
  readonly answer: z.ZodType | readonly string[];
  readonly status?: 201;
}

export interface LevelOperation<Params = never, Query = never, Body = never> extends Described<Params, Query, Body> {
  readonly needs: Need;
  run(at: AtLevel, request: { readonly params: Params; readonly query: Query; readonly body: Body }): Promise<unknown>;
}

type Plain = Described<unknown, unknown, unknown>;

export type Operation =
  | LevelOperation<unknown, unknown, unknown>
  | (Plain & { readonly needs: 'credential'; run(caller: Caller): Promise<unknown> })
  | (Plain & { readonly needs: 'nothing'; run(store: RuleStore): unknown });

export function operation<Params, Query, Body = Uint8Array>(
  definition: LevelOperation<Params, Query, Body>,
): Operation {
  return definition;
}

/** One of them is enough. */
export function rolesFor(need: Need, { approval }: StoreOptions): Role[] {
  if (need === 'viewer') return ['viewer', 'author', 'approver'];
  if (need === 'activator') return approval ? ['approver'] : ['author', 'approver'];
  return need === 'editor' ? ['author', 'approver'] : [need];
}

export function isFile(content: Operation['body']): content is readonly string[] {
  return Array.isArray(content);
}
