import { randomUUID } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isLoopback } from '../host/config-listeners.js';
import type { IdentityOptions } from './options.js';

/** Plain text only, so that nothing in it can be markup. */
export interface Mail {
  readonly to: string;
  readonly subject: string;
  readonly text: string;
}

const TIMEOUT_MS = 15_000;

export function mailFolderOf(dataDir: string): string {
  return join(dataDir, 'mail');
}

/** Over SMTP, or with none into a file that only its owner can read, since its link is a credential. */
export async function sendMail(
  { smtp, from = 'polysite@localhost' }: IdentityOptions['mail'],
  dataDir: string,
  { to, subject, text }: Mail,
): Promise<void> {
  const { createTransport } = await import('nodemailer');
  const message = {
    from,
    to: { name: '', address: to },
    subject,
    text,
    disableFileAccess: true,
    disableUrlAccess: true,
  };
  if (smtp) {
    const { hostname, port, protocol, username, password } = new URL(smtp);
    const [host, secure] = [hostname.replace(/^\[|\]$/g, ''), protocol === 'smtps:'];
    const auth = username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : undefined;
    const timeouts = { connectionTimeout: TIMEOUT_MS, greetingTimeout: TIMEOUT_MS, socketTimeout: TIMEOUT_MS };
    // Beyond loopback, neither a link nor the server's password travels without TLS.
    const tls = { secure, requireTLS: !isLoopback(host), ignoreTLS: isLoopback(host) };
    await createTransport({ host, port: Number(port) || (secure ? 465 : 587), auth, ...tls, ...timeouts }).sendMail(
      message,
    );
    return;
  }
  const { message: bytes } = await createTransport({ streamTransport: true, buffer: true }).sendMail(message);
  const folder = mailFolderOf(dataDir);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  await writeFile(
    join(folder, `${new Date().toISOString().replaceAll(':', '')}-${randomUUID().slice(0, 8)}.eml`),
    bytes as Buffer,
    { mode: 0o600 },
  );
}
