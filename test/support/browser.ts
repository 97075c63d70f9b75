import { launchChromium } from '../../scripts/chromium.js';
import { afterFile } from './host.js';
import { needs } from './programs.js';

let browser: ReturnType<typeof launchChromium> | undefined;

/** A page with cookies and storage of its own, in a headless Chromium. Skips the test where there is none. */
export async function newPage(context) {
  needs('chromium', context);
  if (!browser) {
    afterFile(async () => {
      const closing = browser;
      browser = undefined;
      await (await closing).close();
    });
  }
  browser ??= launchChromium();
  const page = await (await browser).newPage({ viewport: { width: 1280, height: 800 } });
  context.onTestFinished(() => page.close());
  return page;
}
