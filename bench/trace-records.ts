/** Writes other tools' formats, for the benchmark and the tests of the importers. It shares no code with them. */
import { crc32, deflateRawSync } from 'node:zlib';
import protobuf from 'protobufjs';

type Address = number | bigint;

export interface ChampSimRecord {
  readonly ip: Address;
  readonly taken?: boolean;
  readonly writes?: readonly number[];
  readonly reads?: readonly number[];
  readonly stores?: readonly Address[];
  readonly loads?: readonly Address[];
}

/** The byte that says whether it is a branch stays 0, as an importer must not rely on it. */
export function champSimRecord(record: ChampSimRecord): Buffer {
  const { ip, taken = false, writes = [], reads = [], stores = [], loads = [] } = record;
  const bytes = Buffer.alloc(64);
  bytes.writeBigUInt64LE(BigInt(ip), 0);
  bytes[9] = Number(taken);
  bytes.set(writes, 10);
  bytes.set(reads, 12);
  stores.forEach((address, slot) => bytes.writeBigUInt64LE(BigInt(address), 16 + 8 * slot));
  loads.forEach((address, slot) => bytes.writeBigUInt64LE(BigInt(address), 32 + 8 * slot));
  return bytes;
}

function entry(type: number, size: number, value: Address): Buffer {
  const bytes = Buffer.alloc(12);
  bytes.writeUInt16LE(type, 0);
  bytes.writeUInt16LE(size, 2);
  bytes.writeBigUInt64LE(BigInt(value), 4);
  return bytes;
}

/** Entries of drmemtrace. */
export const dr = {
  entry,
  X86_64: 0x240,
  ARM64: 0x208,
  start: (thread: number, fileType: number, process: number = 100): Buffer[] => [
    entry(25, 0, 5),
    entry(28, 12, 5),
    entry(28, 9, fileType),
    entry(22, 4, thread),
    entry(24, 4, process),
  ],
  end: (thread: number): Buffer[] => [entry(23, 4, thread), entry(26, 0, 0)],
  /** `code` is in hexadecimal, first byte first. */
  encoding: (code: string): Buffer[] =>
    (code.match(/.{1,16}/g) ?? []).map((part) =>
      entry(47, part.length / 2, Buffer.from(part.padEnd(16, '0'), 'hex').readBigUInt64LE()),
    ),
  instruction: (address: Address, length: number): Buffer => entry(10, length, address),
  read: (address: Address, size: number = 8): Buffer => entry(0, size, address),
  write: (address: Address, size: number = 8): Buffer => entry(1, size, address),
};

export interface Gem5Packet {
  readonly tick?: number;
  readonly cmd?: number;
  readonly addr?: Address;
  readonly size?: number;
  readonly flags?: number;
  readonly requestor?: number;
  readonly pc?: number;
}

function delimited(write: (writer: protobuf.Writer) => void): Buffer {
  const writer = protobuf.Writer.create().fork();
  write(writer);
  return Buffer.from(writer.ldelim().finish());
}

const tag = (field: number, wire: number = 0): number => (field << 3) | wire;

export function gem5Header(requestors: readonly string[] = []): Buffer {
  const header = delimited((writer) => {
    writer.uint32(tag(1, 2)).string('system.monitor.trace').uint32(tag(3)).uint64(1e12);
    requestors.forEach((name, id) =>
      writer.uint32(tag(4, 2)).fork().uint32(tag(1)).uint32(id).uint32(tag(2, 2)).string(name).ldelim(),
    );
  });
  return Buffer.concat([Buffer.from('gem5'), header]);
}

export function gem5Packet({ tick = 0, cmd, addr, size, flags, requestor, pc }: Gem5Packet): Buffer {
  return delimited((writer) =>
    [tick, cmd, addr, size, flags, requestor, pc].forEach(
      (value, at) => value !== undefined && writer.uint32(tag(at + 1)).uint64(String(value)),
    ),
  );
}

/** A zip archive. Entries that share a buffer are deflated once. */
export function zipOf(entries: readonly (readonly [string, Buffer])[], deflates: boolean = true): Buffer {
  const packed = new Map<Buffer, Buffer>();
  const [parts, directory]: Buffer[][] = [[], []];
  let offset = 0;
  for (const [name, content] of entries) {
    const data = packed.get(content) ?? (deflates ? deflateRawSync(content) : content);
    packed.set(content, data);
    const fields = Buffer.alloc(26);
    fields.writeUInt16LE(20, 0);
    fields.writeUInt16LE(deflates ? 8 : 0, 4);
    [crc32(content), data.length, content.length, name.length].forEach((value, at) =>
      fields.writeUInt32LE(value, 10 + 4 * at),
    );
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    directory.push(Buffer.from('PK\x01\x02\x14\0'), fields, place, Buffer.from(name));
    parts.push(Buffer.from('PK\x03\x04'), fields, Buffer.from(name), data);
    offset += 30 + name.length + data.length;
  }
  const end = Buffer.alloc(22);
  end.write('PK\x05\x06');
  for (const at of [8, 10]) end.writeUInt16LE(entries.length, at);
  end.writeUInt32LE(Buffer.concat(directory).length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...parts, ...directory, end]);
}
