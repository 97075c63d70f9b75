export type { TestClock } from './fixed.js';
export { openTestHost, type TestHost, type TestHostOptions } from './test-host.js';
export type { TestCallOptions, TestClient, TestTenant } from './test-tenant.js';
