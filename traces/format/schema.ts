import { messageOf } from '../../support/errors.js';
import { MalformedRecord } from './columns.js';
import type { Frame } from './framing.js';
import { MESSAGE_TYPES } from './message-types.js';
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
  | 'families'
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

export function encode<Name extends keyof Messages>(name: Name, message: Messages[Name]): Uint8Array {
  return MESSAGE_TYPES[name].encode(message).finish();
}

export function decode<Name extends keyof Messages>(name: Name, bytes: Uint8Array): Messages[Name] {
  const type = MESSAGE_TYPES[name];
  try {
    return type.toObject(type.decode(bytes), { longs: Number }) as Messages[Name];
  } catch (error) {
    throw new MalformedRecord(`a ${name} record does not parse (${messageOf(error)})`);
  }
}
