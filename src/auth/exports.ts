export type { Policy } from '../site/policy.js';
export type { PrincipalInit } from './credential.js';
