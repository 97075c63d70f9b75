import { pathToFileURL } from 'node:url';

let typeScriptLoader: Promise<unknown> | undefined;

/** The default export of a user's module, written in TypeScript or compiled. */
export async function importDefault(path: string): Promise<unknown> {
  if (/\.m?ts$/.test(path)) {
    // Registered for the whole process: a private namespace would give the module its own copy of each import.
    typeScriptLoader ??= import('tsx/esm/api').then((tsx) => tsx.register());
    await typeScriptLoader;
  }
  const { default: exported } = await import(pathToFileURL(path).href);
  // A module that was compiled to CommonJS arrives with its exports one level down.
  return exported?.__esModule ? exported.default : exported;
}
