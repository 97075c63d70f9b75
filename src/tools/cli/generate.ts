import { resolve } from 'node:path';
import type { Command } from 'commander';
import { failedPrecondition, ProblemsError } from '../../core/errors.js';
import { shownPath } from '../../core/files.js';
import { loadConfig } from '../../host/config/config.js';
import { applyChange, listProtoFolders, planTypes } from '../generate/type-files.js';
import { type CommonOptions, setUpCommand } from './command.js';
import { report } from './output.js';

export function setUp(command: Command): void {
  setUpCommand(command, { example: 'generate --check' })
    .option('--check', 'write nothing, and exit 1 if a file is out of date')
    .action(generate);
}

function generate(paths: string[], options: CommonOptions & { readonly check?: boolean }): void {
  const places = paths.length > 0 ? paths.map((path) => resolve(path)) : listProtoFolders(loadConfig(options.config));
  const { files, changes, problems } = planTypes(places);
  if (problems.length > 0) throw new ProblemsError('BAD_PROTO', 'the .proto files', problems);
  const changed = changes.map(({ path }) => shownPath(path));
  if (options.check && changed.length > 0)
    throw failedPrecondition('STALE_TYPES', `Out of date: ${changed.join(', ')}. Run "polysite generate".`);
  const unchanged = files.length > 0 ? 'The types are up to date.' : 'No .proto file with a service was found.';
  report(options, { files: files.map(shownPath), changed }, changes.map(applyChange).join('\n') || unchanged);
}
