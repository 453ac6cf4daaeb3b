import { randomBytes } from 'node:crypto';
import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError, withFile } from './errors.js';

/** A sibling of `path` that no other process will choose, so that renaming it is atomic. */
export function temporaryName(path: string): string {
  return `${path}.${process.pid}-${randomBytes(4).toString('hex')}.tmp`;
}

/** Removes what this process was writing for `path`, or for any name that begins so, after an interruption that skipped the usual clean-up. */
export function removeTemporaries(path: string): void {
  const folder = dirname(path);
  if (!existsSync(folder)) return;
  for (const name of readdirSync(folder)) {
    if (name.startsWith(basename(path)) && name.includes(`.${process.pid}-`) && name.endsWith('.tmp')) {
      rmSync(join(folder, name), { recursive: true, force: true });
    }
  }
}

interface FileOptions {
  readonly mode?: number;
  /** False does not wait for the disk, so a crash of the host may leave the file damaged. */
  readonly flush?: boolean;
}

/** A file that takes its name only once it is whole. Until then, any earlier file of that name stays. */
export class AtomicFile {
  private readonly temporary: string;
  private descriptor: number | undefined;
  private written = 0;

  constructor(
    readonly path: string,
    private readonly options: FileOptions = {},
  ) {
    const existing = withFile('write', path, () => statSync(path, { throwIfNoEntry: false }));
    // Renaming over a device such as /dev/null would replace it.
    if (existing && !existing.isFile())
      throw new InputError(`cannot write ${path}: it is not an ordinary file`);
    this.temporary = temporaryName(path);
    this.descriptor = withFile('write', path, () => openSync(this.temporary, 'wx', options.mode));
  }

  get size(): number {
    return this.written;
  }

  append(bytes: Uint8Array): void {
    this.guarded((descriptor) => {
      for (let done = 0; done < bytes.length;) done += writeSync(descriptor, bytes, done);
    });
    this.written += bytes.length;
  }

  commit(): void {
    this.guarded((descriptor) => {
      if (this.options.flush ?? true) fsyncSync(descriptor);
      this.close();
      renameSync(this.temporary, this.path);
    });
  }

  /** Removes what was written. Harmless after `commit`, so it suits a `finally`. */
  discard(): void {
    this.close();
    rmSync(this.temporary, { force: true });
  }

  private close(): void {
    const descriptor = this.descriptor;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  private guarded(operation: (descriptor: number) => void): void {
    const descriptor = this.descriptor;
    if (descriptor === undefined) throw new Error(`${this.path} is no longer open`);
    try {
      withFile('write', this.path, () => operation(descriptor));
    } catch (error) {
      this.discard();
      throw error;
    }
  }
}

export function writeFileAtomically(path: string, content: string | Uint8Array, options?: FileOptions): void {
  const file = new AtomicFile(path, options);
  file.append(typeof content === 'string' ? Buffer.from(content) : content);
  file.commit();
}
