/**
 * Reads a zip archive from its start, as PKWARE's APPNOTE.TXT lays it out. An entry is deflated and checked just as
 * a gzip member is, so each is only framed anew here, and zlib does the rest.
 */
import { Input, startsWith } from './input.js';
import { GzipSource } from './gzip.js';
import { damagedData, type ByteSource } from './source.js';

export const ENTRY_MAGIC = 'PK\x03\x04';
const DIRECTORY_MAGIC = 'PK\x01\x02';
const END_MAGIC = 'PK\x05\x06';
const END_BYTES = 22;
const LONGEST_COMMENT = 0xffff;

/** Offsets in the header of an entry. */
const enum Field {
  Flags = 6,
  Method = 8,
  Checksum = 14,
  StoredSize = 18,
  Size = 22,
  NameLength = 26,
  ExtraLength = 28,
  Bytes = 30,
}

const enum Method {
  Stored = 0,
  Deflated = 8,
}

/** Encrypted, or with its sizes after its data. */
const UNREAD_FLAGS = 0b1001;
/** The true size is then in a ZIP64 field. */
const TOO_LARGE = 0xffff_ffff;
const PIECE_BYTES = 32 * 1024;
const GZIP_HEADER = Buffer.of(0x1f, 0x8b, Method.Deflated, 0, 0, 0, 0, 0, 0, 0);

/** The entries that are parts of one file, as DynamoRIO names them. */
const PART = /^chunk\.\d+$/;

/** The content of an archive of one entry, or of the parts of one file. */
export class ZipSource extends GzipSource {
  constructor(stored: ByteSource, path: string) {
    const members = asGzipMembers(new Input(path, stored));
    super({ next: () => members.next().value, close: () => stored.close() }, path, 'zip');
  }
}

function* asGzipMembers(input: Input): Generator<Buffer, undefined> {
  const { bytes } = input;
  const need = (count: number): number => {
    if (!input.has(count)) throw damagedData(input.path, 'zip', 'it ends early');
    return input.at;
  };
  let areParts = true;
  for (let entries = 1; startsWith(bytes, ENTRY_MAGIC, need(Field.Bytes)); entries++) {
    const header = input.take(Field.Bytes);
    const nameLength = header.readUInt16LE(Field.NameLength);
    const rest = nameLength + header.readUInt16LE(Field.ExtraLength);
    need(rest);
    const name = input.take(rest).toString('latin1', 0, nameLength);
    areParts &&= PART.test(name);
    const method = header.readUInt16LE(Field.Method);
    const storedSize = header.readUInt32LE(Field.StoredSize);
    const isRead =
      (header.readUInt16LE(Field.Flags) & UNREAD_FLAGS) === 0 &&
      (method === Method.Stored || method === Method.Deflated) &&
      storedSize !== TOO_LARGE;
    if (!isRead) throw input.refusal('this kind of zip archive is not read; unpack it first');
    if (entries > 1 && !areParts) throw input.refusal('a zip archive of several files; unpack it first');
    yield GZIP_HEADER;
    for (let left = storedSize; left > 0; left -= PIECE_BYTES) {
      const length = Math.min(left, PIECE_BYTES);
      need(length);
      if (method === Method.Stored) yield storedBlockHeader(length);
      yield input.take(length);
    }
    if (method === Method.Stored) yield storedBlockHeader(0);
    yield Buffer.concat([Field.Checksum, Field.Size].map((field) => header.subarray(field, field + 4)));
  }
  if (!startsWith(bytes, DIRECTORY_MAGIC, input.at) || !endsWhole(input))
    throw damagedData(input.path, 'zip', 'its directory is not whole');
}

/** Of a block of deflate that is not compressed. An empty one is the last. */
function storedBlockHeader(length: number): Buffer {
  return Buffer.of(Number(length === 0), length, length >> 8, ~length, ~length >> 8);
}

function endsWhole(input: Input): boolean {
  let tail: Buffer = Buffer.alloc(0);
  for (let piece = input.next(); piece; piece = input.next())
    tail = Buffer.concat([tail.subarray(-(END_BYTES + LONGEST_COMMENT)), piece]);
  const end = tail.lastIndexOf(END_MAGIC, undefined, 'latin1');
  return end >= 0 && end + END_BYTES <= tail.length;
}
