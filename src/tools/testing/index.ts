export type { TestClock } from './fixed.js';
export type { IsolationOptions, IsolationResult } from './isolation.js';
export type { TestAttempt, TestMessage } from './messages.js';
export { openTestHost, type TestHost, type TestHostOptions } from './test-host.js';
export type { TestCallOptions, TestClient, TestTenant } from './test-tenant.js';
