import type { BlockTable } from './block-table.js';
import { ColumnReader, ColumnWriter, MalformedRecord } from './columns.js';
import type { InstructionColumnMessage } from './schema.js';

const NO_ROWS: readonly number[] = [];

/** For each instruction of some blocks, a row of another table. */
export class InstructionColumn {
  private readonly byBlock = new Map<number, readonly number[]>();

  /** `asDifferences` stores each row less the one before, which suits rows that are numbered as they are met. */
  constructor(
    private readonly blocks: BlockTable,
    private readonly asDifferences: boolean,
  ) {}

  /** How many instructions have a row. */
  get count(): number {
    let count = 0;
    for (const rows of this.byBlock.values()) count += rows.length;
    return count;
  }

  get(block: number): readonly number[] {
    return this.byBlock.get(block) ?? NO_ROWS;
  }

  /** `rowCount` is the length of the other table. */
  set(block: number, rows: readonly number[], rowCount: number): void {
    if (rows.length !== this.blocks.instructions[block])
      throw new MalformedRecord('a block does not have one entry for each instruction');
    if (!rows.every((row) => row >= 0 && row < rowCount))
      throw new MalformedRecord('an instruction refers to a row that is not in its table');
    this.byBlock.set(block, rows);
  }

  toMessage(): InstructionColumnMessage {
    const values = new ColumnWriter();
    let previous = 0;
    for (let block = 0; block < this.blocks.count; block++) {
      for (const row of this.get(block)) {
        values.signed(row - previous);
        if (this.asDifferences) previous = row;
      }
    }
    const present = ColumnWriter.of(this.blocks.instructions.map((_, block) => this.byBlock.has(block)));
    return { present, values: values.bytes() };
  }

  /** Hands each stored block's rows to `take`, which checks and sets them. */
  load(message: InstructionColumnMessage, take: (block: number, rows: number[]) => void): void {
    const values = new ColumnReader(message.values);
    let previous = 0;
    ColumnReader.first(this.blocks.count, message.present).forEach((isPresent, block) => {
      if (!isPresent) return;
      const rows: number[] = [];
      while (rows.length < this.blocks.instructions[block]) {
        const row = previous + values.signed();
        if (this.asDifferences) previous = row;
        rows.push(row);
      }
      take(block, rows);
    });
  }
}
