import type { InstructionTable } from './instruction-table.js';
import { InstructionClass } from './instructions.js';
import type { NameTable } from './name-table.js';
import { DataKind } from './names.js';
import type { TableSummary } from './records.js';

export function summariseTables(instructions: InstructionTable, names: NameTable): TableSummary {
  const { locations, libraries, dataObjects } = names;
  const distinct = (texts: string[]): number => new Set(texts.filter(Boolean)).size;
  const objects = (wanted: DataKind): number => dataObjects.filter(({ kind }) => kind === wanted).length;
  return {
    architecture: instructions.architecture,
    staticInstructions: instructions.count,
    decoded: instructions.forms.some((form) => form.class !== InstructionClass.Unknown),
    functions: distinct(locations.map((location) => location.function)),
    sourceFiles: distinct(locations.map(({ file }) => file)),
    libraries: libraries.length,
    globals: objects(DataKind.Global),
    stacks: objects(DataKind.Stack),
    allocationSites: objects(DataKind.Heap),
  };
}
