import { BlockList, isIP } from 'node:net';
import { z } from 'zod';
import { flag, number, seconds, section, text } from '../../core/config-fields.js';

export const port: z.ZodType<number> = number(0, 65_535);
const host = text.default('127.0.0.1');
const tls = section({ cert: text, key: text, clientCa: text.optional() }).optional();

export const grpcSection = section({ host, port: port.default(50_051), reflection: flag.default(true), tls }).prefault(
  {},
);

/** Origins are compared as text, so each must be written exactly as a browser sends it. */
const origin = text.superRefine((given, context) => {
  const url = URL.canParse(given) && !given.includes('*') ? new URL(given) : undefined;
  const exact = url?.host ? `${url.protocol}//${url.host}` : undefined;
  if (exact === given) return;
  context.addIssue(
    exact
      ? `must be only an origin, as a browser sends it. Write ${exact}`
      : 'must be one exact origin, such as https://app.example.com or http://localhost:5173, with no wildcard',
  );
});

export const httpSection = section({
  host,
  port: port.default(8080),
  tls,
  requestTimeoutSeconds: seconds(0.1).default(30),
  ignoreUnknownFields: flag.default(false),
  cors: section({
    origins: z.array(origin, 'must be a list of origins, such as [https://app.example.com]'),
  }).optional(),
});

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  return host === 'localhost' || (isIP(host) !== 0 && LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4'));
}
