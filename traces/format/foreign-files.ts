/** Files that are known by their first bytes, and that Reprise does not read. */
import { startsWith } from '../bytes/input.js';

const NETRACE = 'holds network packets, not a program’s accesses; for a network alone, see reprise noc';

/** The magic, what the file is and what to do with it, and the offset of the magic. */
const FOREIGN_FILES: readonly (readonly [magic: string, advice: string, offset?: number])[] = [
  ['SIFT', 'a SIFT trace of Sniper, which is not read; record the program with reprise capture'],
  ['UTJH', `a netrace file, which ${NETRACE}`],
  ['ustar', 'a tar archive; unpack it first', 257],
  ['\x7fELF', 'a program; record it with reprise capture'],
  ['BZh', `bzip2 data; unpack it first (but a netrace file ${NETRACE})`],
  ['\x28\xb5\x2f\xfd', 'zstd data; unpack it first'],
  ['\x04\x22\x4d\x18', 'lz4 data; unpack it first'],
  ['\xff\x06\0\0sNaPpY', 'snappy data; unpack it first'],
];

export function adviceByMagic(start: Buffer): string | undefined {
  return FOREIGN_FILES.find(([magic, , offset]) => startsWith(start, magic, offset))?.[1];
}
