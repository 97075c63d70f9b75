import type { Changes } from './changes.js';
import type { TraceStep } from './compiled.js';
import { sizeOf, structuredCopy } from './fact-values.js';

export type Line = { -readonly [K in keyof TraceStep]: TraceStep[K] };

/** Past this, a line has only its outcome and time. */
const MAX_CHARACTERS = 5_000_000;
const CUT = 'The trace is too large to say more.';

/** The trace of one run. */
export class Trace {
  #left = MAX_CHARACTERS;

  /** `lines` is where steps go now. */
  constructor(private lines: TraceStep[]) {}

  skip(kind: TraceStep['kind'], id: string, message: string): void {
    this.lines.push({ kind, id, outcome: 'skipped', message, ms: 0, changes: {} });
  }

  /** Until what it returns is called, further lines go within this one. */
  open(line: Line, watched: Changes): () => void {
    const [outer, inner, started] = [this.lines, [] as TraceStep[], performance.now()];
    outer.push(line);
    this.lines = inner;
    return () => {
      this.lines = outer;
      line.ms = performance.now() - started;
      if (inner.length > 0) line.steps = inner;
      const changes = this.#left < 0 ? {} : watched.made();
      this.#left -= sizeOf([changes, line.message, line.rows, line.edges], this.#left);
      if (this.#left >= 0) line.changes = structuredCopy(changes);
      else Object.assign(line, { message: CUT, rows: undefined, edges: undefined });
    };
  }
}
