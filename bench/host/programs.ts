/** The benchmark's commands: reading their list, timing them on the host, and capturing them. */
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { z } from 'zod';
import { InputError, RunError, withFile } from '../../support/errors.js';
import { packagePath } from '../../support/paths.js';

const PROGRAM = z.strictObject({
  about: z.string().default(''),
  run: z.string(),
  folder: z.string().default('.'),
  /** NPB's programs end with whatever status their last call left. */
  ignoreStatus: z.boolean().default(false),
  env: z.record(z.string(), z.coerce.string()).default({}),
});
const LIST = z.strictObject({
  setup: z.array(z.string()).default([]),
  programs: z.record(z.string().regex(/^[\w.-]+$/), PROGRAM),
});

export type Program = z.infer<typeof PROGRAM> & { readonly name: string };

/** One run on the host, in seconds. The CPU times are the sums over its threads. */
export interface NativeRun {
  readonly wall: number;
  readonly user: number;
  readonly kernel: number;
}

/** The programs of one list, and the folder that they run in, which keeps their traces. */
export class Programs {
  readonly all: readonly Program[];

  constructor(
    list: string,
    private readonly folder: string,
  ) {
    const parsed = LIST.safeParse(withFile('read', list, () => parse(readFileSync(list, 'utf8'))));
    if (!parsed.success) throw new InputError(`${list}: ${z.prettifyError(parsed.error)}`);
    this.shell('cc -O2 -shared -fPIC -pthread "$REPRISE"/workloads/pinning/pin.c -o pin.so -ldl');
    for (const line of parsed.data.setup) this.shell(line);
    this.all = Object.entries(parsed.data.programs).map(([name, program]) => ({ name, ...program }));
  }

  /** Runs it again and again for about `seconds`. The shell times it, because Node takes milliseconds to start a child. */
  time(
    { run, folder, env, ignoreStatus }: Program,
    seconds: number,
    pinsThreads: boolean = false,
  ): NativeRun[] {
    const now = '${EPOCHREALTIME/./}';
    const script = `
      cd ${folder}
      TIMEFORMAT='%3U %3S'
      for ((last = ${now} + ${Math.round(seconds * 1e6)}, end = 0; end < last; )); do
        start=${now}
        { time ${run} >/dev/null 2>&3; } 3>&2 2>&1 || ${ignoreStatus ? '(($? < 126))' : 'false'} || exit
        end=${now}
        echo $((end - start))
      done`;
    const variables = pinsThreads ? { ...env, LD_PRELOAD: join(this.folder, 'pin.so') } : env;
    return [...this.shell(script, variables).matchAll(/(\S+) (\S+)\n(\d+)\n/g)].map(
      ([, user, kernel, wall]) => ({
        wall: Number(wall) / 1e6,
        user: Number(user),
        kernel: Number(kernel),
      }),
    );
  }

  /** The path of its trace. It is captured unless the folder has one of the same command. */
  trace({ name, run, folder, env }: Program): string {
    const digest = createHash('sha256').update(JSON.stringify([run, folder, env]));
    const TRACE = join(this.folder, `${name}-${digest.digest('hex').slice(0, 6)}.rtrace`);
    const capture = `cd ${folder}; "$NODE" "$REPRISE/dist/cli/main.js" capture -o "$TRACE" -- ${run} >/dev/null`;
    if (!existsSync(TRACE)) this.shell(capture, { ...env, TRACE, NODE: process.execPath });
    return TRACE;
  }

  private shell(script: string, variables: Record<string, string> = {}): string {
    const env = { ...process.env, ...variables, LC_ALL: 'C', REPRISE: packagePath() };
    const { status, stdout, stderr } = spawnSync('bash', ['-euc', script], {
      cwd: this.folder,
      env,
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    if (status === 0) return stdout;
    // The shell's own complaints about a timed command go where its timings do.
    throw new RunError((stderr || stdout)?.trim().split('\n').at(-1) || `bash ended with ${status}`);
  }
}
