import { compile } from '../../../dist/compiler/compile.js';
import { columnsOf } from '../../../dist/models/branch/branch.js';
import { BranchUnit } from '../../../dist/models/branch/branch-unit.js';
import { createContext } from '../../../dist/models/chip.js';
import type { StaticBranch } from '../../../models/branch/branch.js';
import { machineOf } from '../chip.js';

/** A unit for two cores. `branch` holds the settings of that group. */
export function unitOf(branch: object, branches: StaticBranch[], engine: 'js' | 'checked' = 'js') {
  const context = createContext(machineOf({ cores: 2, branch }));
  const unit = new BranchUnit(context, columnsOf(branches));
  compile(unit, [[unit, 'resolve']], [], engine);
  return { unit, context };
}
