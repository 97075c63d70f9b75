import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parse } from 'yaml';
import { loadConfig } from '../../src/host/config/config.js';
import { loadModules } from '../../src/host/load-modules.js';
import { wholeProgram } from '../compatibility/surface/package.js';
import { scratch } from '../support/host.js';
import { allBlocks, pages, proseOf } from './markdown.js';

const WORD = /(?:'[^']*'|"[^"]*"|[^\s'"])+/g;
/** To the end of the command: a pipe, a redirection, a comment or the end of the line, outside quotes. */
const COMMAND = /npx polysite((?:'[^']*'|"[^"]*"|[^'"\n|&;<>#)])*)/g;

/** Every variable is set, to a value of the kind that its name suggests. */
const ENVIRONMENT = new Proxy(
  {},
  {
    get(_, name: string) {
      if (/^POLYSITE_(DATA_DIR|\w+_PORT)$/.test(name)) return undefined;
      if (name.endsWith('_WEBHOOK_SECRET')) return `whsec_${'k'.repeat(44)}`;
      return name.endsWith('_URL') ? `${name.includes('SMTP') ? 'smtp' : 'postgres'}://example.com` : 'k'.repeat(43);
    },
  },
);

async function faultsOf(items, check) {
  const faults = [];
  for (const { place, code } of items) {
    try {
      await check(code);
    } catch (error) {
      faults.push(`${place}: ${error.message}`);
    }
  }
  return faults;
}

test('each yaml block is a config, or part of one, whose modules take their options', async () => {
  const check = (code) => {
    const servers = 'servers' in parse(code) ? '' : 'servers: { main: { url: embedded } }\n';
    const config = loadConfig(join(scratch({ 'block.yaml': code + servers }), 'block.yaml'), ENVIRONMENT);
    return loadModules({ ...config, modules: config.modules.filter(({ use }) => use.startsWith('polysite')) });
  };
  expect(await faultsOf(allBlocks('yaml'), check)).toEqual([]);
  await expect(check('modules: [{ use: polysite/studio, options: { colour: red } }]\n')).rejects.toThrow('options');
});

test('each json block parses, and each line of a jsonl block', async () => {
  const lines = allBlocks('jsonl').flatMap(({ place, code }) =>
    code
      .trim()
      .split('\n')
      .map((line) => ({ place, code: line })),
  );
  expect(await faultsOf([...allBlocks('json'), ...lines], JSON.parse)).toEqual([]);
});

function withoutEffects(command) {
  command.configureOutput({ writeOut() {}, writeErr() {} });
  if (command.commands.length === 0) command.action(() => undefined);
  command.commands.forEach(withoutEffects);
  return command;
}

test('each "npx polysite" line has the words, arguments and flags of a real command', async () => {
  vi.stubEnv('POLYSITE_LICENSE_SERVER', 'https://licenses.example.com');
  onTestFinished(() => void vi.unstubAllEnvs());
  const inline = pages.flatMap((place) =>
    [...proseOf(place).matchAll(/`(npx polysite [^`]*)`/g)].map(([, code]) => ({
      place,
      code: code.replaceAll('\n', ' '),
    })),
  );
  const lines = [...allBlocks('sh'), ...inline.filter(({ code }) => !code.endsWith(' ...'))].flatMap(
    ({ place, code }) =>
      [...code.replaceAll('\\\n', ' ').matchAll(COMMAND)].map(([, line]) => ({
        place: `${place}:${line}`,
        code: line,
      })),
  );
  expect(lines.length).toBeGreaterThan(100);
  const check = async (line) => {
    const words = line.match(WORD).map((word) => word.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
    await withoutEffects(await wholeProgram())
      .parseAsync(words, { from: 'user' })
      .catch((error) => {
        if (error.exitCode !== 0) throw error;
      });
  };
  expect(await faultsOf(lines, check)).toEqual([]);
  await expect(check('user create --mail a@example.com')).rejects.toThrow("unknown option '--mail'");
});
