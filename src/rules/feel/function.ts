import { type Code, Scope } from './scope.js';
import type { TypeSyntax } from './syntax.js';
import { bind } from './types.js';
import { FeelFunction } from './values.js';

/** Compiles a function that a rule defines. Each call of it costs `steps`. */
export function compileFunction(
  names: readonly string[],
  types: readonly (TypeSyntax | undefined)[],
  code: Code,
  steps: number,
): Code {
  return ({ inputs }, outer) =>
    new FeelFunction('', names, (run, values, given) => {
      if (given ? given.some((name) => !names.includes(name)) : values.length !== names.length) {
        run.spend(names.length);
        return run.warn(`The function takes (${names.join(', ')}).`);
      }
      run.spend(steps + names.length);
      let scope = outer;
      for (const [index, name] of names.entries()) {
        const [passed, type] = [values[given ? given.indexOf(name) : index] ?? null, types[index]];
        const value = type ? bind(run, passed, type, `The parameter ${name}`) : passed;
        if (value === undefined) return null;
        scope = new Scope(name, value, scope);
      }
      // The function may be called from another evaluation, and must still see the inputs of its own.
      const callers = run.inputs;
      run.inputs = inputs;
      const result = run.deeper(() => code(run, scope));
      run.inputs = callers;
      return result;
    });
}
