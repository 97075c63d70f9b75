const UNIT_MS: Readonly<Record<string, number>> = { H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6 };
/** The longest timeout that gRPC can state. A longer one would end past the last date that JavaScript has. */
const MAX_TIMEOUT_MS = 99_999_999 * 3_600_000;

/** Reads a `grpc-timeout` header as milliseconds. Undefined if it is malformed. */
export function parseTimeout(header: string): number | undefined {
  // gRPC allows 8 digits, but the browser clients write every timeout in milliseconds, however long it is.
  const [, count, unit = ''] = /^(\d+)([HMSmun])$/.exec(header) ?? [];
  return count ? Math.min(MAX_TIMEOUT_MS, Math.ceil(Number(count) * (UNIT_MS[unit] as number))) : undefined;
}
