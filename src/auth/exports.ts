export type { Policy } from '../site/policy.js';
