import type { Command } from 'commander';
import { openHost } from '../host/host.js';
import { addCommand, type CommonOptions } from './command.js';
import { print } from './output.js';

export function addServe(program: Command): void {
  addCommand(program, {
    usage: 'serve',
    summary: 'serve the sites over gRPC until SIGTERM or SIGINT',
    example: 'serve --config production.yaml',
    json: false,
  }).action(serve);
}

async function serve({ config }: CommonOptions): Promise<void> {
  const host = await openHost({ config });
  try {
    print(`Polysite is ready on ${await host.listen({ handleSignals: true })}`);
  } catch (error) {
    await host.stop();
    throw error;
  }
}
