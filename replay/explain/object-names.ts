/** Names locks, barriers and the like, and the calls that use them. It needs nothing that `--explain` records. */
import { BlockChunk, MERGED_CODE } from '../../traces/format/block-chunk.js';
import type { DataRange } from '../../traces/format/data-ranges.js';
import { chunkHolding } from '../../traces/format/index-reader.js';
import { DataKind } from '../../traces/format/names.js';
import { NONE, ObjectKind, type SyncObject } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import { CodeMap } from './code-map.js';

/** A thread that used an object, and how many blocks every thread had run by then. */
export interface Sighting {
  readonly object: number;
  readonly thread: number;
  readonly blocks: readonly number[];
}

export interface ObjectName {
  readonly name: string;
  readonly callSite?: string;
}

/** How far before an operation to look for the program's own code. */
const BLOCKS_SEARCHED = 256;

/** `data` is the data object that holds it, or NONE. OpenMP's barriers and tasks have the address of their code. */
export function nameOfObject(
  trace: Trace,
  code: CodeMap,
  { kind, address }: SyncObject,
  data: number,
): string {
  if (data !== NONE) return trace.readNames()!.dataName(data);
  const label =
    kind === ObjectKind.Barrier || kind === ObjectKind.TaskType ? code.labelOfAddress(address) : undefined;
  return label ?? trace.readNames()?.codeName(NONE, address) ?? `0x${address.toString(16)}`;
}

/** Each sighting costs the reading of a chunk, so a sampled run names only those that are left at its end. */
export function namesOf(trace: Trace, sightings: readonly Sighting[]): ObjectName[] {
  if (sightings.length === 0) return [];
  const names = trace.readNames();
  const code = new CodeMap(trace);
  const ranges = rangesHolding(trace, sightings);
  return sightings.map((sighting, at) => {
    const object = trace.objects[sighting.object];
    const range = ranges[at];
    const name = nameOfObject(trace, code, object, range?.object ?? NONE);
    const place = names ? trace.reading(() => callBefore(trace, sighting, code)) : NONE;
    const offset =
      range && names?.dataObjects[range.object].kind !== DataKind.Stack ? object.address - range.address : 0n;
    return {
      name: offset === 0n ? name : `${name} + ${offset}`,
      ...(place !== NONE && { callSite: code.codeAt(place).label }),
    };
  });
}

function rangesHolding(trace: Trace, sightings: readonly Sighting[]): (DataRange | undefined)[] {
  const addresses = sightings.map(({ object }) => Number(trace.objects[object].address));
  const found: (DataRange | undefined)[] = sightings.map(() => undefined);
  const isGlobal = (range?: DataRange): boolean =>
    !!range && trace.readNames()?.dataObjects[range.object].kind === DataKind.Global;
  for (const range of trace.readDataRanges()) {
    const start = Number(range.address);
    addresses.forEach((address, at) => {
      const holds = address >= start && address < start + range.size;
      if (holds && range.position <= sightings[at].blocks[range.thread]) found[at] = range;
    });
    // A global keeps its memory, so the many ranges of the heap that follow need not be read.
    if (found.every(isGlobal)) break;
  }
  return found;
}

function callBefore(trace: Trace, { thread, blocks }: Sighting, code: CodeMap): number {
  const { blockChunks } = trace.threads[thread];
  const earliest = Math.max(0, blocks[thread] - BLOCKS_SEARCHED);
  for (let end = blocks[thread]; end > earliest;) {
    const entry = chunkHolding(blockChunks, end - 1)!;
    const chunk = new BlockChunk(trace, entry, false, false);
    const codes: number[] = [];
    const first = Math.max(entry.first, earliest);
    chunk.blocks.skip(first - entry.first);
    for (let position = first; position < end; position++) {
      const next = chunk.nextCode();
      if (next !== MERGED_CODE) codes.push(next);
    }
    for (const each of codes.reverse()) {
      const place = code.lastOwnPlace(chunk.dictionary[each - 1]);
      if (place !== NONE) return place;
    }
    end = entry.first;
  }
  return NONE;
}
