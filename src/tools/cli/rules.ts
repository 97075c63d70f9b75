import type { Command } from 'commander';
import { addRuleFiles } from './rules-files.js';
import { addRuleSource } from './rules-source.js';
import { addRuleTest } from './rules-test.js';

export function setUp(rules: Command): void {
  addRuleFiles(rules);
  addRuleTest(rules);
  addRuleSource(rules);
}
