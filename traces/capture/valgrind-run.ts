import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { withFile } from '../../support/errors.js';
import { TOOL_NAME, type BuiltTool } from './build.js';
import type { CaptureOptions, Ending } from './options.js';
import type { Receiver } from './receiver.js';

/** Alive at once. Each takes several of the 30,000 memory segments that Valgrind can keep track of. */
const MOST_THREADS = 4096;
/** Short enough for the path of a socket, and with nothing that LD_PRELOAD or Valgrind would take for syntax. */
const PLAIN_FOLDER = /^[\w./-]{1,70}$/;
const PROGRESS_MILLISECONDS = 500;
/** How long an interrupted program has to end, and so to send the last of its stream. */
const GRACE_MILLISECONDS = 2000;

const FIXED_FLAGS = [
  '--command-line-only=yes',
  `--tool=${TOOL_NAME}`,
  '--quiet',
  '--sigill-diagnostics=yes',
  '--vgdb=no',
  '--sanity-level=0',
  '--trace-children=yes',
  '--fair-sched=yes',
  // Valgrind leaves the first slot empty.
  `--max-threads=${MOST_THREADS + 1}`,
  // On arm64, the tool's calls between a load-linked and its store-conditional would make the store fail for ever.
  '--sim-hints=fallback-llsc',
];

/** One command under Valgrind, with a private folder for its socket and Valgrind's logs. */
export class ValgrindRun {
  private readonly folder: string;
  private readonly socket: string;

  /** Valgrind's launcher chooses among the tools by each program's architecture. */
  constructor(private readonly tools: readonly BuiltTool[]) {
    const parent = PLAIN_FOLDER.test(resolve(tmpdir())) ? resolve(tmpdir()) : '/tmp';
    this.folder = withFile('write in', parent, () => mkdtempSync(join(parent, 'reprise-')));
    this.socket = join(this.folder, 'socket');
  }

  /** Resolves when the command and all that it started have ended, or have been stopped. */
  async execute(command: readonly string[], receiver: Receiver, options: CaptureOptions): Promise<Ending> {
    const { signal, onProgress } = options;
    await receiver.listen(this.socket);
    signal?.throwIfAborted();
    const child = this.launch(command, options);
    const timers = [setInterval(() => onProgress?.(receiver.instructions), PROGRESS_MILLISECONDS)];
    const kill = (): void => {
      receiver.stop();
      child.kill('SIGKILL');
    };
    const interrupt = (): void => {
      child.kill('SIGINT');
      timers.push(setTimeout(kill, GRACE_MILLISECONDS));
    };
    receiver.failure.addEventListener('abort', kill);
    signal?.addEventListener('abort', interrupt);
    try {
      const [exitStatus, exitSignal] = (await once(child, 'exit')) as [number | null, string | null];
      await receiver.drained();
      return { exitStatus, exitSignal };
    } finally {
      signal?.removeEventListener('abort', interrupt);
      timers.forEach(clearTimeout);
    }
  }

  /** The first sign in the logs that a failure is Valgrind's and not the program's. */
  complaint(): string | undefined {
    const logs = readdirSync(this.folder).filter((name) => name.endsWith('.log'));
    const text = logs.map((name) => readFileSync(join(this.folder, name), 'utf8')).join('\n');
    if (text.includes('Max number of threads')) return `more than ${MOST_THREADS} threads at once`;
    if (text.includes('Unrecognised instruction'))
      return 'an instruction that it does not know, such as those of AVX-512 or SVE';
    return /valgrind: +(\S.*)/i.exec(text)?.[1];
  }

  cleanUp(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }

  private launch(command: readonly string[], options: CaptureOptions): ChildProcess {
    const { region = 'all', cwd, env = process.env, stdio } = options;
    const library = join(this.folder, 'tool');
    mkdirSync(library);
    for (const { folder } of this.tools)
      for (const name of readdirSync(folder)) symlinkSync(resolve(folder, name), join(library, name));
    const flags = [
      ...FIXED_FLAGS,
      `--log-file=${join(this.folder, '%p.log')}`,
      `--socket=${this.socket}`,
      typeof region === 'string' ? `--region=${region}` : `--function=${region.function}`,
    ];
    return spawn(this.tools[0].valgrind, [...flags, '--', ...command], {
      cwd,
      // The idle threads of libgomp and libomp would otherwise spin, unrecorded, for most of the run.
      env: { ...env, VALGRIND_LIB: library, GOMP_SPINCOUNT: '0', KMP_BLOCKTIME: '0' },
      stdio: stdio ? [...stdio] : 'inherit',
    });
  }
}
