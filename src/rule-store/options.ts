import { z } from 'zod';
import { flag, number, section, text } from '../core/config-fields.js';

const names = z.array(text, 'must be a list');

export const storeOptions = section({
  approval: flag.default(true),
  roles: section({
    viewer: text.default('RuleViewer'),
    author: text.default('RuleAuthor'),
    approver: text.default('RuleApprover'),
  }).prefault({}),
  recording: section({
    enabled: flag.default(false),
    codes: names.optional(),
    mask: names.default([]),
    keep: number(1, 100_000).default(1000),
    days: number(1, 365).default(7),
    maxBytes: number(100, 1024 * 1024).default(16 * 1024),
  }).prefault({}),
});

export type StoreOptions = z.output<typeof storeOptions>;
