import { posix } from 'node:path';
import type { BlockTable } from './block-table.js';
import { ColumnReader, ColumnWriter, MalformedRecord } from './columns.js';
import { InstructionColumn } from './instruction-column.js';
import { DataKind, type DataObject, type Library, type SourceLocation } from './names.js';
import { NONE } from './records.js';
import type { Messages } from './schema.js';

/** The names of a trace's code and data. An id is an index into one of its lists. */
export class NameTable {
  readonly locations: SourceLocation[] = [];
  readonly libraries: Library[] = [];
  readonly dataObjects: DataObject[] = [];

  private readonly column: InstructionColumn;

  constructor(blocks: BlockTable) {
    this.column = new InstructionColumn(blocks, true);
  }

  get isEmpty(): boolean {
    return this.locations.length + this.libraries.length + this.dataObjects.length === 0;
  }

  /** The location of each of a block's instructions. Empty if the block has none. */
  locationsOf(block: number): readonly number[] {
    return this.column.get(block);
  }

  /** A location and, if it is inlined, the calls that lead to it. The last is in the function that really runs. */
  inlineStack(location: number): SourceLocation[] {
    const stack: SourceLocation[] = [];
    for (let id = location; id !== NONE; id = this.locations[id].inlinedAt) stack.push(this.locations[id]);
    return stack;
  }

  /** If several were loaded at the address in turn, the last. */
  libraryAt(address: bigint): Library | undefined {
    return this.libraries.findLast(({ start, size }) => address >= start && address - start < size);
  }

  /** The best name for code: "solve (grid.c:12)", "solve" without debug information, "libz.so.1+0x4a10" if stripped. */
  codeName(location: number, address: bigint): string {
    const { function: name = '', file = '', line = 0 } = this.locations[location] ?? {};
    const where = name || this.offsetName(address);
    return file ? `${where} (${posix.basename(file)}:${line})` : where;
  }

  /** Such as "counts", "stack of thread 2" or "heap from main (grid.c:40)". */
  dataName(object: number): string {
    const { kind, name, location, call } = this.dataObjects[object];
    if (kind === DataKind.Heap) return `heap from ${this.codeName(location, call)}`;
    return kind === DataKind.Stack ? `stack of ${name}` : name;
  }

  /** Returns the location's id. The call of inlined code must have been added before it. */
  addLocation(location: SourceLocation): number {
    this.checkLocation(location.inlinedAt);
    if (location.line < 0) throw new MalformedRecord('a line number is negative');
    return this.locations.push(location) - 1;
  }

  addLibrary(library: Library): void {
    this.libraries.push(library);
  }

  /** Returns the object's id. */
  addDataObject(object: DataObject): number {
    this.checkLocation(object.location);
    if (object.kind > DataKind.Heap) throw new MalformedRecord('a data object is of an unknown kind');
    return this.dataObjects.push(object) - 1;
  }

  /** Gives each instruction of a block its location. */
  locate(block: number, locations: readonly number[]): void {
    this.column.set(block, locations, this.locations.length);
  }

  toMessage(): Messages['NameTable'] {
    const { locations, libraries, dataObjects } = this;
    const texts = new Map<string, number>();
    const textColumn = (values: string[]): Uint8Array =>
      ColumnWriter.of(values.map((text) => texts.get(text) ?? texts.set(text, texts.size).size - 1));
    return {
      functions: textColumn(locations.map((location) => location.function)),
      files: textColumn(locations.map(({ file }) => file)),
      lines: ColumnWriter.ofSigned(locations.map(({ line }, id) => line - (locations[id - 1]?.line ?? 0))),
      callers: ColumnWriter.of(
        locations.map(({ inlinedAt }, id) => (inlinedAt === NONE ? 0 : id - inlinedAt)),
      ),
      locations: this.column.toMessage(),
      libraryPaths: textColumn(libraries.map(({ path }) => path)),
      libraryStarts: ColumnWriter.of(libraries.map(({ start }) => start)),
      librarySizes: ColumnWriter.of(libraries.map(({ size }) => size)),
      libraryBiases: ColumnWriter.of(libraries.map(({ bias }) => bias)),
      dataKinds: ColumnWriter.of(dataObjects.map(({ kind }) => kind)),
      dataNames: textColumn(dataObjects.map(({ name }) => name)),
      dataLocations: ColumnWriter.of(dataObjects.map(({ location }) => location + 1)),
      dataCalls: ColumnWriter.of(dataObjects.map(({ call }) => call)),
      texts: [...texts.keys()],
    };
  }

  static fromMessage(message: Messages['NameTable'], blocks: BlockTable): NameTable {
    const table = new NameTable(blocks);
    const text = (row: number): string => {
      const found = message.texts?.[row];
      if (found === undefined) throw new MalformedRecord('a name is not among the texts');
      return found;
    };
    const open = (...columns: (Uint8Array | undefined)[]): ColumnReader[] =>
      columns.map((bytes) => new ColumnReader(bytes));

    const [files, lines, callers] = open(message.files, message.lines, message.callers);
    let line = 0;
    ColumnReader.numbers(message.functions).forEach((name, id) => {
      const back = callers.unsigned();
      line += lines.signed();
      const inlinedAt = back === 0 ? NONE : id - back;
      table.addLocation({ function: text(name), file: text(files.unsigned()), line, inlinedAt });
    });
    table.column.load(message.locations ?? {}, (block, locations) => table.locate(block, locations));

    const [starts, sizes, biases] = open(message.libraryStarts, message.librarySizes, message.libraryBiases);
    for (const path of ColumnReader.numbers(message.libraryPaths).map(text))
      table.addLibrary({ path, start: starts.bigint(), size: sizes.unsigned(), bias: biases.bigint() });

    const [names, locations, calls] = open(message.dataNames, message.dataLocations, message.dataCalls);
    for (const kind of ColumnReader.numbers(message.dataKinds)) {
      const location = locations.unsigned() - 1;
      table.addDataObject({ kind, name: text(names.unsigned()), location, call: calls.bigint() });
    }
    return table;
  }

  private offsetName(address: bigint): string {
    const library = this.libraryAt(address);
    if (!library) return `0x${address.toString(16)}`;
    return `${posix.basename(library.path)}+0x${BigInt.asUintN(64, address - library.bias).toString(16)}`;
  }

  private checkLocation(location: number): void {
    if (location !== NONE && !this.locations[location])
      throw new MalformedRecord('a name refers to a location that does not come before it');
  }
}
