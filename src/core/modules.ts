import { pathToFileURL } from 'node:url';
import { codeOf } from './errors.js';

let typeScriptLoader: Promise<unknown> | undefined;

/** The default export of a user's module, written in TypeScript or compiled. */
export async function importDefault(path: string): Promise<unknown> {
  if (/\.m?ts$/.test(path)) {
    // Registered for the whole process: a private namespace would give the module its own copy of each import.
    typeScriptLoader ??= import('tsx/esm/api').then((tsx) => tsx.register());
    await typeScriptLoader;
  }
  const { default: exported } = await import(pathToFileURL(path).href).catch((error) => {
    if (!codeOf(error)?.startsWith('ERR_REQUIRE_')) throw error;
    throw new Error('it is taken for CommonJS. Add "type": "module" to the package.json above it.');
  });
  // A module that was compiled to CommonJS arrives with its exports one level down.
  return exported?.__esModule ? exported.default : exported;
}
