import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { Recording } from './recording.js';
import { loadIced } from './x86/iced.js';

const GREETING = Buffer.of(1);

/** A process that is not in the trace. */
export interface OtherProcess {
  readonly program: string;
  readonly threads: number;
  readonly instructions: number;
  readonly outsideRegion: number;
}

/**
 * Takes a stream from each process that the command runs, and keeps the one that is the program rather than
 * a script around it: the one with the most instructions, of those with threads if there are any.
 */
export class Receiver {
  best: Recording | undefined;
  readonly others: OtherProcess[] = [];
  /** The limit on open files that Valgrind has refused to any of the processes. */
  refusedFileLimit: number | undefined;

  private readonly server = createServer((socket) => this.guarded(() => this.accept(socket)));
  private readonly open = new Map<Socket, Recording>();
  private onIdle: (() => void) | undefined;
  private readonly failed = new AbortController();

  constructor(private readonly output: string) {}

  /** Aborted, with the cause, once a trace cannot be written. */
  get failure(): AbortSignal {
    return this.failed.signal;
  }

  get instructions(): number {
    return [this.best, ...this.open.values()].reduce(
      (most, one) => Math.max(most, one?.instructions ?? 0),
      0,
    );
  }

  async listen(path: string): Promise<void> {
    await once(this.server.listen(path), 'listening');
  }

  /** Resolves once no process is sending. */
  async drained(): Promise<void> {
    if (this.open.size > 0) await new Promise<void>((resolve) => (this.onIdle = resolve));
  }

  /** Keeps what has come. A process that is still running ends when it next has something to send. */
  stop(): void {
    this.server.close();
    for (const socket of this.open.keys()) this.close(socket);
  }

  private accept(socket: Socket): void {
    // A process that dies resets its connection, which then closes like any other.
    socket.on('error', () => {});
    const recording = new Recording(this.output);
    this.open.set(socket, recording);
    socket.on('data', (chunk) => this.guarded(() => recording.receive(chunk)));
    socket.on('close', () => this.close(socket));
    socket.write(GREETING);
    // Valgrind now reads the program's symbols, and sends nothing for long enough to hide this.
    if (process.arch === 'x64') loadIced();
  }

  private close(socket: Socket): void {
    const recording = this.open.get(socket);
    if (!recording) return;
    this.open.delete(socket);
    socket.destroy();
    const loser = this.best && !outranks(recording, this.best) ? recording : this.best;
    if (loser !== recording) this.best = recording;
    this.refusedFileLimit ??= recording.operations.observed.refusedFileLimit;
    if (loser) {
      const { program, threadCount: threads, instructions, operations } = loser;
      this.others.push({ program, threads, instructions, outsideRegion: operations.observed.outsideRegion });
      loser.discard();
    }
    if (this.open.size === 0) this.onIdle?.();
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.failed.abort(error);
    }
  }
}

function outranks(one: Recording, other: Recording): boolean {
  const threaded = Number(one.threadCount > 1) - Number(other.threadCount > 1);
  return (threaded || one.instructions - other.instructions) > 0;
}
