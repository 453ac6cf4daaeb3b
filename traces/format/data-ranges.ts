/** The chunks that say which memory belongs to which data object. */
import { ColumnReader, ColumnWriter, highHalf, joinHalves, lowHalf, MalformedRecord } from './columns.js';
import type { Frame } from './framing.js';
import { encode, type Messages } from './schema.js';

const CHUNK_RANGES = 8192;

/** Memory that belongs to a data object from some point on, until a later range overlaps it. */
export interface DataRange {
  /** The thread that came by it, and how many blocks that thread had run. */
  readonly thread: number;
  readonly position: number;
  readonly address: bigint;
  readonly size: number;
  /** An index into the name table's `dataObjects`. */
  readonly object: number;
}

/** Writes ranges a chunk at a time, so that a program that allocates all day needs no more memory for it. */
export class RangeEncoder {
  private readonly frames: Frame[] = [];
  private held: DataRange[] = [];

  constructor(private readonly store: (record: Uint8Array) => Frame) {}

  add(range: DataRange): void {
    if (this.held.push(range) === CHUNK_RANGES) this.flush();
  }

  finish(): Frame[] {
    if (this.held.length > 0) this.flush();
    return this.frames;
  }

  private flush(): void {
    const { held } = this;
    const positions = new ColumnWriter();
    const addresses = new ColumnWriter();
    let previous = { position: 0, address: 0n };
    for (const range of held) {
      const step = range.address - previous.address;
      positions.signed(range.position - previous.position);
      addresses.difference(highHalf(step), lowHalf(step));
      previous = range;
    }
    const record = encode('RangeChunk', {
      threads: ColumnWriter.of(held.map(({ thread }) => thread)),
      positions: positions.bytes(),
      addresses: addresses.bytes(),
      sizes: ColumnWriter.of(held.map(({ size }) => size)),
      objects: ColumnWriter.of(held.map(({ object }) => object)),
    });
    this.frames.push(this.store(record));
    this.held = [];
  }
}

export function decodeRanges(
  chunk: Messages['RangeChunk'],
  threads: readonly { readonly blockCount: number }[],
  objectCount: number,
): DataRange[] {
  const positions = new ColumnReader(chunk.positions);
  const addresses = new ColumnReader(chunk.addresses);
  const sizes = new ColumnReader(chunk.sizes);
  const objects = new ColumnReader(chunk.objects);
  let position = 0;
  return ColumnReader.numbers(chunk.threads).map((thread) => {
    position += positions.signed();
    addresses.addDifferenceTo(addresses.high, addresses.low);
    const object = objects.unsigned();
    if (thread >= threads.length || position < 0 || position > threads[thread].blockCount)
      throw new MalformedRecord('a range of data starts at a point that no thread reaches');
    if (object >= objectCount) throw new MalformedRecord('a range of data has no data object');
    const address = joinHalves(addresses.high, addresses.low);
    return { thread, position, address, size: sizes.unsigned(), object };
  });
}
