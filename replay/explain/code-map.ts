/** Gives the instructions of a trace their names. */
import { InstructionClass } from '../../traces/format/instructions.js';
import type { NameTable } from '../../traces/format/name-table.js';
import type { Library, SourceLocation } from '../../traces/format/names.js';
import { NONE } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';

/** A *place* numbers an instruction of a block, or a whole block whose instructions are not described. These come first. */
export const enum Place {
  Unknown,
  /** For misses of instruction fetch, of page walks, and of prefetchers below the L1. */
  NoAccess,
  /** For the time that a thread waits for a core. */
  NoCore,
  FirstOfBlocks,
}

const SPECIAL_NAMES = [
  '(unknown)',
  '(instruction fetch, page walks and prefetching)',
  '(waiting for a core)',
];
const SYSTEM_CALLS = '(buffers of system calls)';

/** Where an instruction comes from. */
export interface Code {
  /** The function that really runs: for inlined code, the one that it was inlined into. */
  readonly function: string;
  /** Without debugging information, the binary, and for a stripped one the offset too. The line is then 0. */
  readonly file: string;
  readonly line: number;
  /** For a sentence, such as "solve (grid.c:12)". Code that was inlined from a system header goes by its call. */
  readonly label: string;
  /** The line that `label` names. */
  readonly own: { readonly file: string; readonly line: number };
  /** Whether it is code of the dynamic loader. */
  readonly isInLoader: boolean;
}

// As in traces/capture/tool/names/locations.c. The bundled samples have their libraries' names without folders.
const SYSTEM_LIBRARY = /^\/(usr\/)?lib|(^|\/)(ld-|vgpreload_|lib(c|m|pthread|stdc\+\+|c\+\+|gomp|omp)\.so)/;
const LOADER = 'ld-';
const SYSTEM_SOURCE = /\/usr\/include|\/include\/c\+\+\/|\/rustc\/|\/src\/rustc-/;

/** Unnamed code that is at most this many bytes after other unnamed code is taken for the same function. */
const LONGEST_GAP_IN_FUNCTION = 256n;

export class CodeMap {
  /** By block, with one entry more. */
  readonly firstPlaces: Int32Array;

  private readonly names: NameTable | undefined;
  private readonly ownLibraries: ReadonlySet<Library>;
  private readonly specialCodes: Code[] = [];
  private readonly codesOfLocations: (Code | undefined)[];
  private readonly codesOfPlaces = new Map<number, Code>();
  private blocksOfPlaces: Int32Array | undefined;
  private blocksByAddress: Map<bigint, number> | undefined;
  private unnamedStarts: Map<bigint, bigint> | undefined;

  constructor(private readonly trace: Trace) {
    const { blocks, detailFrames } = trace;
    this.names = trace.readNames();
    this.ownLibraries = new Set(this.names?.libraries.filter(({ path }) => !SYSTEM_LIBRARY.test(path)));
    this.codesOfLocations = new Array(this.names?.locations.length ?? 0);
    this.firstPlaces = new Int32Array(blocks.count + 1).fill(Place.FirstOfBlocks);
    const isDescribed = Boolean(this.names ?? detailFrames.instructionTable);
    blocks.instructions.forEach((instructions, block) => {
      const places = isDescribed && blocks.addresses[block] !== 0n ? Math.max(1, instructions) : 1;
      this.firstPlaces[block + 1] = this.firstPlaces[block] + places;
    });
  }

  get places(): number {
    return this.firstPlaces[this.trace.blocks.count];
  }

  /** The place of each site of the block table. */
  placesOfSites(): Int32Array {
    const { firstSite, sizes, count } = this.trace.blocks;
    const table = this.trace.readInstructions();
    const places = new Int32Array(sizes.length);
    for (let block = 0; block < count; block++) {
      let site = firstSite[block];
      const [first, end] = [this.firstPlaces[block], this.firstPlaces[block + 1]];
      places.fill(first, site, firstSite[block + 1]);
      table?.formsOf(block).forEach((form, at) => {
        for (let left = table.forms[form].addressRegisters.length; left > 0; left--)
          places[site++] = Math.min(first + at, end - 1);
      });
    }
    return places;
  }

  /** The last of a block's instructions that is the program's own, and no stub of the linker. NONE if it has none. */
  lastOwnPlace(block: number): number {
    const { names, trace } = this;
    const library = names?.libraryAt(trace.blocks.addresses[block]);
    if (!names || !library || !this.ownLibraries.has(library)) return NONE;
    const locations = names.locationsOf(block);
    let at = locations.findLastIndex(
      (id) => names.locations[id].function !== '' && this.ownFrame(id) !== NONE,
    );
    if (at < 0 && locations.every((id) => names.locations[id].function === '')) {
      const table = trace.readInstructions();
      at =
        table?.formsOf(block).findLastIndex((form) => table.forms[form].class === InstructionClass.Call) ??
        -1;
    }
    return at < 0 ? NONE : this.firstPlaces[block] + at;
  }

  /** The instructions of one source location share their `Code`. */
  codeAt(place: number): Code {
    if (place < Place.FirstOfBlocks) return (this.specialCodes[place] ??= nameless(SPECIAL_NAMES[place]));
    const block = this.blockOf(place);
    const at = place - this.firstPlaces[block];
    const location = this.names?.locationsOf(block)[at] ?? NONE;
    const known = this.codesOfLocations[location] ?? this.codesOfPlaces.get(place);
    if (known) return known;
    const stack = this.names?.inlineStack(location) ?? [];
    if (stack.at(-1)?.function) return (this.codesOfLocations[location] = this.named(block, location, stack));
    return this.codesOfPlaces.set(place, this.unnamed(block, at)).get(place) as Code;
  }

  /** The name of the code that starts at an address, if any of it ran. */
  labelOfAddress(address: bigint): string | undefined {
    this.blocksByAddress ??= new Map(this.trace.blocks.addresses.map((start, block) => [start, block]));
    const block = this.blocksByAddress.get(address);
    if (block === undefined || !this.names || address === 0n) return undefined;
    let location = this.names.locationsOf(block)[0] ?? NONE;
    while (location !== NONE && this.names.locations[location].inlinedAt !== NONE)
      location = this.names.locations[location].inlinedAt;
    return this.names.codeName(location, address);
  }

  private named(block: number, location: number, stack: readonly SourceLocation[]): Code {
    const names = this.names as NameTable;
    const start = this.trace.blocks.addresses[block];
    const frame = this.ownFrame(location);
    const own = frame === NONE ? location : frame;
    const binary = this.binaryAt(start);
    const file = stack[0].file || binary;
    return {
      function: stack[stack.length - 1].function,
      file,
      line: stack[0].line,
      label: names.codeName(own, start),
      own: { file: names.locations[own].file || file, line: names.locations[own].line },
      isInLoader: binary.startsWith(LOADER),
    };
  }

  private unnamed(block: number, at: number): Code {
    const { names, trace } = this;
    const start = trace.blocks.addresses[block];
    if (names && trace.blocks.instructions[block] === 0) return nameless(SYSTEM_CALLS);
    if (start === 0n) return this.codeAt(Place.Unknown);
    const table = trace.readInstructions();
    const before =
      table
        ?.formsOf(block)
        .slice(0, at)
        .map((form) => table.forms[form]) ?? [];
    const address = start + BigInt(before.reduce((offset, { length, jump }) => offset + length + jump, 0));
    return {
      ...nameless(this.offsetName(address)),
      function: this.offsetName(this.unnamedStart(start)),
      isInLoader: this.binaryAt(start).startsWith(LOADER),
    };
  }

  private binaryAt(address: bigint): string {
    const path = this.names?.libraryAt(address)?.path ?? SPECIAL_NAMES[Place.Unknown];
    return path.slice(path.lastIndexOf('/') + 1);
  }

  /** The innermost of a location and the calls that lead to it that is not in a system header. */
  private ownFrame(location: number): number {
    const { locations } = this.names as NameTable;
    while (location !== NONE && SYSTEM_SOURCE.test(locations[location].file))
      location = locations[location].inlinedAt;
    return location;
  }

  /** Such as "libz.so.1+0x4a10". */
  offsetName(address: bigint): string {
    return this.names?.codeName(NONE, address) ?? `0x${address.toString(16)}`;
  }

  /** Where the stretch of unnamed code begins that a block lies in. It stands in for the block's function. */
  private unnamedStart(address: bigint): bigint {
    if (!this.unnamedStarts) {
      const { names, trace } = this;
      const starts = (this.unnamedStarts = new Map());
      const isUnnamed = (_: bigint, block: number): boolean =>
        !names?.locations[names.locationsOf(block)[0]]?.function;
      let [first, last] = [0n, -2n * LONGEST_GAP_IN_FUNCTION];
      for (const start of BigUint64Array.from(trace.blocks.addresses.filter(isUnnamed)).sort()) {
        if (start - last > LONGEST_GAP_IN_FUNCTION) first = start;
        starts.set((last = start), first);
      }
    }
    return this.unnamedStarts.get(address) ?? address;
  }

  private blockOf(place: number): number {
    if (!this.blocksOfPlaces) {
      const blocks = (this.blocksOfPlaces = new Int32Array(this.places));
      this.firstPlaces.forEach((first, block) =>
        blocks.fill(block, first, this.firstPlaces[block + 1] ?? first),
      );
    }
    return this.blocksOfPlaces[place];
  }
}

function nameless(name: string): Code {
  return {
    function: name,
    file: name,
    line: 0,
    label: name,
    own: { file: name, line: 0 },
    isInLoader: false,
  };
}
