/** The cache lines that threads fight over most. */
import { partShiftOf, Span } from '../../models/cache/span.js';
import { NONE, OBJECT_NAMES } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import type { CodeMap } from './code-map.js';
import { dataName, hasSymbol } from './data-map.js';
import type { ByteRange, SharedLine, SharingThread } from './explanation.js';
import type { SharingFinding, WeightedFindings } from './findings.js';
import { gather, ranked, total, type Weighted } from './grouping.js';
import { nameOfObject } from './object-names.js';

const LINES_LISTED = 20;
/** Code with less than this part of a thread's misses on a line is left out, as is the loop that first fills an array. */
const LEAST_SHARE = 0.05;

type Row = Weighted<SharingFinding>;

const missesOf = ({ misses }: Row): number => misses;

export function sharingTable(
  trace: Trace,
  regions: readonly WeightedFindings[],
  lineBytes: number,
  code: CodeMap,
): SharedLine[] {
  const lines = ranked(gather(regions, 'sharing'), ({ address }) => address, missesOf);
  function nameOf({ object, address }: Row): string {
    if (hasSymbol(trace, object)) return dataName(trace, object);
    const used = trace.objects.find(
      (other) => other.address >= address && other.address < address + lineBytes,
    );
    if (used) return `${OBJECT_NAMES[used.kind]} ${nameOfObject(trace, code, used, NONE)}`;
    return object === NONE ? dataName(trace, object) : code.offsetName(BigInt(address));
  }
  return lines.slice(0, LINES_LISTED).map(({ rows, value }) => {
    const threads = ranked(rows, ({ thread }) => thread, missesOf);
    // The variables of the threads that miss most are those fought over, and not others that lie in the same line.
    const objects = notable(
      ranked(rows, ({ object }) => object, missesOf),
      threads[0].value,
    );
    const [{ address, object, objectAddress }] = objects[0];
    return {
      name: objects.map(([row]) => nameOf(row)).join(', '),
      kind: 2 * total(rows, (row) => (row.isFalse ? row.misses : 0)) > value ? 'false' : 'true',
      address: `0x${address.toString(16)}`,
      ...(hasSymbol(trace, object) && { offset: address - objectAddress }),
      misses: Math.round(value),
      threads: threads
        .map((own) => sharingThread(own.rows, lineBytes, code))
        .sort((one, other) => one.id - other.id),
    };
  });
}

function notable(groups: readonly { rows: Row[]; value: number }[], whole: number): Row[][] {
  return groups.filter(({ value }, at) => at === 0 || value >= LEAST_SHARE * whole).map(({ rows }) => rows);
}

function sharingThread(rows: readonly Row[], lineBytes: number, code: CodeMap): SharingThread {
  const misses = total(rows, missesOf);
  const places = notable(
    ranked(rows, ({ place }) => code.codeAt(place).label, missesOf),
    misses,
  );
  const rangesOf = (mask: 'read' | 'written'): ByteRange[] =>
    byteRanges(
      places.flat().reduce((bits, row) => bits | row[mask], 0n),
      lineBytes,
    );
  return {
    id: rows[0].thread + 1,
    misses: Math.round(misses),
    reads: rangesOf('read'),
    writes: rangesOf('written'),
    code: places.map(([{ place }]) => {
      const { label, own } = code.codeAt(place);
      return { name: label, ...own };
    }),
  };
}

function byteRanges(mask: bigint, lineBytes: number): ByteRange[] {
  const partBytes = 2 ** partShiftOf(lineBytes);
  const parts = [...mask.toString(2).padStart(Span.Parts, '0')].reverse().join('');
  return [...parts.matchAll(/1+/g)].map(({ index, 0: run }) => [
    index * partBytes,
    (index + run.length) * partBytes - 1,
  ]);
}
