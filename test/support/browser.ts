import { execFileSync } from 'node:child_process';
import { afterFile } from './host.js';
import { needs } from './programs.js';

/** These keep it off the network. */
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** A page in a headless Chromium, which is closed when the file's tests end. Skips the test where there is none. */
export async function newPage(context) {
  needs('chromium', context);
  const { chromium } = await import('playwright-core');
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({ executablePath, args: FLAGS });
  afterFile(() => browser.close());
  return browser.newPage();
}
