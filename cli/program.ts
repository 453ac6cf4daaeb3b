import { readFileSync } from 'node:fs';
import yargs, { type Argv } from 'yargs';
import type * as SweepWorker from '../studies/sweep/local-worker.js';
import { InputError } from '../support/errors.js';
import { packagePath } from '../support/paths.js';
import { COMMANDS } from './commands/index.js';
import { reportFailure } from './terminal.js';

/** Does what the command line says, and sets the exit status. */
export async function runProgram(args: readonly string[]): Promise<void> {
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };

  // A reader that has seen enough, such as `head`, is no error.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    process.exit(error.code === 'EPIPE' ? 0 : reportFailure(error));
  });

  // Node's own report would name lines of the bundle.
  process.on('uncaughtException', (error) => process.exit(reportFailure(error)));

  try {
    await withoutCachedHelp(yargs(args))
      .scriptName('reprise')
      .usage('Record a multithreaded program once, and replay it on any simulated chip.\n\n$0 <command>')
      .parserConfiguration({ 'populate--': true, 'parse-positional-numbers': false, 'greedy-arrays': false })
      .command([...COMMANDS])
      .example('$0 run fft', 'Replay a bundled sample')
      .demandCommand(1, 'name a command')
      .recommendCommands()
      .strict()
      .detectLocale(false)
      .version(version)
      .alias('help', 'h')
      .wrap(Math.min(110, process.stdout.columns || 110))
      .fail((message, error) => {
        if (error && error.name !== 'YError') throw error;
        throw new InputError(`${(message ?? error.message).replace(/\s+/g, ' ')} (see reprise --help)`);
      })
      .parseAsync();
  } catch (error) {
    process.exitCode = reportFailure(error);
  }
}

/**
 * Left to itself, Node would first finish the garbage collection that a replay has made due. Whatever is still under
 * way, such as a write of a user's model, is left to end as usual.
 */
export function exitIfIdle(): void {
  const streams = [process.stdout, process.stderr];
  // A pipe or a terminal counts as active for as long as it is open.
  const open = streams.filter((stream) => '_handle' in stream).length;
  const isWriting = streams.some(({ writableLength }) => writableLength > 0);
  const active = process.getActiveResourcesInfo();
  const isIdle = active.length <= open && active.every((kind) => kind === 'PipeWrap' || kind === 'TTYWrap');
  if (isIdle && !isWriting && process.listenerCount('beforeExit') === 0) process.exit();
}

/** For sweep-worker.ts. */
export function loadSweepWorker(): Promise<typeof SweepWorker> {
  return import('../studies/sweep/local-worker.js');
}

/** yargs lays out a command's help before each run of it, in case the handler asks for that later. None of ours does. */
function withoutCachedHelp(parser: Argv): Argv {
  const { getInternalMethods } = parser as { getInternalMethods?(): { getUsageInstance?(): object } };
  Object.assign(getInternalMethods?.call(parser).getUsageInstance?.() ?? {}, { cacheHelpMessage() {} });
  return parser;
}
