import type { JsonValue } from '@bufbuild/protobuf';
import { getOrCreate } from '../../core/collections.js';
import type { Difference } from './differences.js';

interface Example {
  readonly line: number;
  /** The bytes of the request and of both sides' replies. */
  readonly size: number;
  readonly request: JsonValue;
}

interface Group {
  calls: number;
  example: Example & Difference;
}

interface MethodTally {
  compared: number;
  different: number;
  /** Calls that both sides refused with the same status. */
  refused: number;
  readonly skipped: Partial<Record<SkipReason, number>>;
  readonly groups: Map<string, Group>;
}

export type SkipReason = 'side effects' | 'page token';

/** The keys of a map are part of a field's name, and there may be any number of them. */
const MAX_GROUPS = 200;

/** The differences by method and field, each with a count of calls and its smallest example. */
export class Report {
  readonly methods: Map<string, MethodTally> = new Map();

  skip(method: string, reason: SkipReason): void {
    const { skipped } = this.#getTally(method);
    skipped[reason] = (skipped[reason] ?? 0) + 1;
  }

  add(method: string, call: { isAnswered: boolean; differences: readonly Difference[]; example: Example }): void {
    const tally = this.#getTally(method);
    const { groups } = tally;
    tally.compared++;
    if (call.differences.length > 0) tally.different++;
    else if (!call.isAnswered) tally.refused++;
    const counted = new Set<Group>();
    for (const difference of call.differences) {
      const example = { ...call.example, ...difference };
      const field = groups.has(difference.field) || groups.size < MAX_GROUPS ? difference.field : '(other fields)';
      const group = getOrCreate(groups, field, () => ({ calls: 0, example }));
      // Calls end in any order, so the line decides between examples of one size.
      if ((example.size - group.example.size || example.line - group.example.line) < 0) group.example = example;
      counted.add(group);
    }
    for (const group of counted) group.calls++;
  }

  count(what: 'compared' | 'different' | 'refused'): number {
    return [...this.methods.values()].reduce((sum, tally) => sum + tally[what], 0);
  }

  /** The methods in the order of their names, and the fields of each with the most calls first. */
  summarize(): Summary {
    const methods = [...this.methods]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([method, { groups, ...counts }]) => {
        const differences = [...groups]
          .sort(([a, first], [b, second]) => second.calls - first.calls || (a < b ? -1 : 1))
          .map(
            ([
              field,
              {
                calls,
                example: { line, request, expected, actual },
              },
            ]) => ({ field, calls, example: { line, request, expected, actual } }),
          );
        return { method, ...counts, differences };
      });
    return {
      compared: this.count('compared'),
      different: this.count('different'),
      refused: this.count('refused'),
      methods,
    };
  }

  #getTally(method: string): MethodTally {
    return getOrCreate(this.methods, method, () => ({
      compared: 0,
      different: 0,
      refused: 0,
      skipped: {},
      groups: new Map(),
    }));
  }
}

export interface Summary {
  readonly compared: number;
  readonly different: number;
  readonly refused: number;
  readonly methods: readonly (Omit<MethodTally, 'groups'> & {
    readonly method: string;
    readonly differences: readonly {
      readonly field: string;
      readonly calls: number;
      readonly example: Omit<Example & Difference, 'size' | 'field'>;
    }[];
  })[];
}
