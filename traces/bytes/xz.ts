import { createRequire } from 'node:module';
import { InputError } from '../../support/errors.js';
import { damagedData, type ByteSource } from './source.js';

const INFLATE_BYTES = 64 * 1024;

/** liblzma's `lzma_action` and `lzma_ret`. */
const enum Action {
  Run = 0,
  Finish = 3,
}

const enum Status {
  Ok = 0,
  End = 1,
  NoMemory = 5,
  NoProgress = 10,
}

/** node-liblzma's handle on a stream of liblzma. Only this can be read synchronously, so package.json pins the version. */
interface Decoder {
  codeSync(
    action: Action,
    input: Buffer,
    inputStart: number,
    inputBytes: number,
    output: Buffer,
    outputStart: number,
  ): [status: Status, inputLeft: number, outputLeft: number];
  close(): void;
}

/** Inflates xz data, of one stream or several. */
export class XzSource implements ByteSource {
  private readonly decoder: Decoder;
  private input: Buffer = Buffer.alloc(0);
  private readonly output = Buffer.allocUnsafe(INFLATE_BYTES);
  private action = Action.Run;
  private ended = false;

  constructor(
    private readonly stored: ByteSource,
    private readonly path: string,
  ) {
    this.decoder = openDecoder(path);
  }

  next(): Buffer | undefined {
    const { output } = this;
    let filled = 0;
    while (filled < output.length && !this.ended) filled = output.length - this.inflate(output, filled);
    return filled > 0 ? output.subarray(0, filled) : undefined;
  }

  close(): void {
    this.stored.close();
    this.decoder.close();
  }

  /** Returns the room that is left in `output`. */
  private inflate(output: Buffer, start: number): number {
    if (this.input.length === 0 && this.action === Action.Run) {
      const piece = this.stored.next();
      if (piece) this.input = piece;
      else this.action = Action.Finish;
    }
    const { action, input } = this;
    const [status, inputLeft, room] = this.decoder.codeSync(action, input, 0, input.length, output, start);
    if (status === Status.NoMemory)
      throw new InputError(`${this.path}: the xz data needs more memory than there is`);
    if (status !== Status.Ok && status !== Status.End)
      throw damagedData(this.path, 'xz', status === Status.NoProgress ? 'it ends early' : 'corrupt data');
    this.input = input.subarray(input.length - inputLeft);
    this.ended = status === Status.End;
    return room;
  }
}

/** The package is optional, as on some hosts it has to be compiled. */
function openDecoder(path: string): Decoder {
  try {
    const library = createRequire(import.meta.url)('node-liblzma') as { createUnxz(): { lzma: Decoder } };
    return library.createUnxz().lzma;
  } catch {
    throw new InputError(
      `${path}: reading xz needs the package node-liblzma, which is not installed; import <(xz -dc FILE) instead`,
    );
  }
}
