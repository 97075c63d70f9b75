import type { Command } from 'commander';
import { addRuleFiles } from './rules-files.js';

export function addRules(program: Command): void {
  addRuleFiles(program.command('rules').description('run, check and convert decision tables'));
}
