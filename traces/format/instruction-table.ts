import type { BlockTable } from './block-table.js';
import { ColumnReader, ColumnWriter, MalformedRecord } from './columns.js';
import { InstructionColumn } from './instruction-column.js';
import { INSTRUCTION_CLASS_NAMES, type Instruction, type InstructionForm } from './instructions.js';
import { TRACE_LIMITS } from './records.js';
import type { Messages } from './schema.js';

/** The instructions of a trace's blocks. Those that differ only in their address share a form. */
export class InstructionTable {
  architecture = '';
  /** A writer sets these before it adds a form. */
  registerNames: readonly string[] = [];
  readonly forms: InstructionForm[] = [];

  private readonly formIds = new Map<string, number>();
  private readonly column: InstructionColumn;

  constructor(private readonly blocks: BlockTable) {
    this.column = new InstructionColumn(blocks, false);
  }

  get isEmpty(): boolean {
    return this.forms.length === 0;
  }

  /** How many instructions are described, over all blocks. */
  get count(): number {
    return this.column.count;
  }

  /** The row of `forms` for each of a block's instructions. Empty if the block is not described. */
  formsOf(block: number): readonly number[] {
    return this.column.get(block);
  }

  /** A block's instructions in full. It builds them on each call, so keep it out of hot loops. */
  instructionsOf(block: number): Instruction[] {
    const { addresses, firstSite, kinds, sizes } = this.blocks;
    let next = addresses[block];
    let nextSite = firstSite[block];
    return this.formsOf(block).map((id) => {
      const { addressRegisters, ...form } = this.forms[id];
      const address = next;
      next = BigInt.asUintN(64, next + BigInt(form.length + form.jump));
      const accesses = addressRegisters.map((registers) => {
        const site = nextSite++;
        return { site, kind: kinds[site], size: sizes[site], addressRegisters: registers };
      });
      return { address, ...form, accesses };
    });
  }

  /** Returns the form's id, which is the same for equal forms. */
  addForm(form: InstructionForm): number {
    const key = `${form.jump} ${String.fromCharCode(form.length, form.class, ...registerColumn([form]))}`;
    const id = this.formIds.get(key) ?? this.append(form);
    this.formIds.set(key, id);
    return id;
  }

  /** Gives each instruction of a block its form. Between them they must make the block's accesses. */
  describe(block: number, forms: readonly number[]): void {
    this.column.set(block, forms, this.forms.length);
    let accesses = 0;
    for (let at = 0; at < forms.length; at++) accesses += this.forms[forms[at]].addressRegisters.length;
    if (accesses !== this.blocks.accessCount(block))
      throw new MalformedRecord('a block’s instructions do not make its accesses');
  }

  toMessage(): Messages['InstructionTable'] {
    const { architecture, registerNames, forms } = this;
    return {
      architecture,
      registerNames,
      lengths: ColumnWriter.of(forms.map(({ length }) => length)),
      classes: ColumnWriter.of(forms.map((form) => form.class)),
      jumps: ColumnWriter.ofSigned(forms.map(({ jump }) => jump)),
      accessCounts: ColumnWriter.of(forms.map(({ addressRegisters }) => addressRegisters.length)),
      registers: ColumnWriter.of(registerColumn(forms)),
      forms: this.column.toMessage(),
    };
  }

  static fromMessage(message: Messages['InstructionTable'], blocks: BlockTable): InstructionTable {
    const table = new InstructionTable(blocks);
    table.architecture = message.architecture ?? '';
    table.registerNames = message.registerNames ?? [];
    const classes = new ColumnReader(message.classes);
    const jumps = new ColumnReader(message.jumps);
    const accessCounts = new ColumnReader(message.accessCounts);
    const registers = new ColumnReader(message.registers);
    const nextList = (): number[] => repeat(registers.unsigned(), () => registers.unsigned());
    for (const length of ColumnReader.numbers(message.lengths)) {
      table.append({
        length,
        class: classes.unsigned(),
        jump: jumps.signed(),
        reads: nextList(),
        writes: nextList(),
        addressRegisters: repeat(accessCounts.unsigned(), nextList),
      });
    }
    table.column.load(message.forms ?? {}, (block, forms) => table.describe(block, forms));
    return table;
  }

  private append(form: InstructionForm): number {
    const { instructionBytes, registers } = TRACE_LIMITS;
    if (!(form.length >= 1 && form.length <= instructionBytes))
      throw new MalformedRecord(`an instruction is not of 1 to ${instructionBytes} bytes`);
    if (!INSTRUCTION_CLASS_NAMES[form.class])
      throw new MalformedRecord('an instruction is of an unknown class');
    if (this.registerNames.length > registers)
      throw new MalformedRecord(`there are more than ${registers} registers`);
    if (
      registerLists(form).some((list) => list.some((register) => this.registerNames[register] === undefined))
    )
      throw new MalformedRecord('an instruction uses a register that has no name');
    return this.forms.push(form) - 1;
  }
}

function registerLists({ reads, writes, addressRegisters }: InstructionForm): (readonly number[])[] {
  return [reads, writes, ...addressRegisters];
}

/** Each list after its length. */
function registerColumn(forms: readonly InstructionForm[]): number[] {
  const column: number[] = [];
  for (const form of forms) for (const list of registerLists(form)) column.push(list.length, ...list);
  return column;
}

/** The list grows as it is read, so a false count ends with the column and not with the memory. */
function repeat<Item>(count: number, read: () => Item): Item[] {
  const items: Item[] = [];
  while (items.length < count) items.push(read());
  return items;
}
