import protobuf from 'protobufjs';
import { readFileSync } from 'node:fs';
import { messageOf } from '../../support/errors.js';
import { packagePath } from '../../support/paths.js';
import { MalformedRecord } from './columns.js';
import type { Frame } from './framing.js';
import type { Origin, TableSummary, ThreadTotals } from './records.js';

type Columns<Name extends string> = Partial<Record<Name, Uint8Array>>;

export type ChunkTableMessage = Columns<'offsets' | 'sizes' | 'checksums' | 'counts' | 'instructions'>;

export type BlockTableMessage = Columns<
  | 'addresses'
  | 'instructions'
  | 'loopHeads'
  | 'accessCounts'
  | 'kinds'
  | 'sizes'
  | 'intOps'
  | 'floatOps'
  | 'bareEvents'
  | 'filteredHits'
>;

export type InstructionColumnMessage = Columns<'present' | 'values'>;

export interface ThreadMessage extends Partial<ThreadTotals> {
  blockChunks?: ChunkTableMessage;
  eventChunks?: ChunkTableMessage;
  created?: boolean;
  eventCounts?: Uint8Array;
}

export const EVENT_COLUMNS = [
  'kinds',
  'blocks',
  'instructions',
  'afterThreads',
  'afterEvents',
  'objects',
  'values',
  'turns',
] as const;

export type EventColumn = (typeof EVENT_COLUMNS)[number];

/** The messages of proto/trace.proto, with each packed column as its bytes. */
export interface Messages {
  BlockChunk: Columns<'dictionary' | 'blocks' | 'addresses' | 'merged'>;
  EventChunk: Columns<EventColumn>;
  InstructionTable: Columns<'lengths' | 'classes' | 'jumps' | 'accessCounts' | 'registers'> & {
    architecture?: string;
    registerNames?: readonly string[];
    forms?: InstructionColumnMessage;
  };
  NameTable: Columns<'functions' | 'files' | 'lines' | 'callers'> &
    Columns<'libraryPaths' | 'libraryStarts' | 'librarySizes' | 'libraryBiases'> &
    Columns<'dataKinds' | 'dataNames' | 'dataLocations' | 'dataCalls'> & {
      texts?: string[];
      locations?: InstructionColumnMessage;
    };
  RangeChunk: Columns<'threads' | 'positions' | 'addresses' | 'sizes' | 'objects'>;
  Index: {
    origin?: Partial<Origin>;
    blocks?: BlockTableMessage;
    objects?: Columns<'kinds' | 'addresses' | 'initialValues' | 'ordered' | 'spinning'>;
    threads?: ThreadMessage[];
    chunksDigest?: Uint8Array;
    instructionTable?: Partial<Frame>;
    nameTable?: Partial<Frame>;
    rangeChunks?: Partial<Frame>[];
    tableSummary?: Partial<TableSummary>;
  };
  Footer: { indexOffset?: number; indexChecksum?: number };
}

/** On the wire a packed column is a run of bytes. Typing it so spares an array element for every entry. */
function loadSchema(): protobuf.Root {
  const source = readFileSync(packagePath('proto', 'trace.proto'), 'utf8');
  return protobuf.parse(source.replace(/repeated (?:[su]int\d+|bool|\w+Kind|\w+Class) /g, 'bytes ')).root;
}

const schema = loadSchema();

export function encode<Name extends keyof Messages>(name: Name, message: Messages[Name]): Uint8Array {
  return schema.lookupType(`reprise.${name}`).encode(message).finish();
}

export function decode<Name extends keyof Messages>(name: Name, bytes: Uint8Array): Messages[Name] {
  const type = schema.lookupType(`reprise.${name}`);
  try {
    return type.toObject(type.decode(bytes), { longs: Number }) as Messages[Name];
  } catch (error) {
    throw new MalformedRecord(`a ${name} record does not parse (${messageOf(error)})`);
  }
}
