const UNITS_MS: Readonly<Record<string, number>> = { H: 3_600_000, M: 60_000, S: 1000, m: 1, u: 1e-3, n: 1e-6 };

/** Reads a `grpc-timeout` header as milliseconds. Undefined if it is malformed. */
export function parseTimeout(header: string): number | undefined {
  const [, count, unit = ''] = /^(\d{1,16})([HMSmun])$/.exec(header) ?? [];
  return count === undefined ? undefined : Math.ceil(Number(count) * (UNITS_MS[unit] as number));
}
