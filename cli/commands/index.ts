import type { CommandModule } from 'yargs';
import { calibrateCommand } from './calibrate.js';
import { captureCommand } from './capture.js';
import { compareCommand } from './compare.js';
import { dramCommand } from './dram.js';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';
import { infoCommand } from './info.js';
import { machinesCommand } from './machines.js';
import { nocCommand } from './noc.js';
import { reduceCommand } from './reduce.js';
import { runCommand } from './run.js';
import { sweepCommand } from './sweep.js';

export const COMMANDS: readonly CommandModule[] = [
  // In the order of the help text.
  runCommand,
  infoCommand,
  captureCommand,
  importCommand,
  exportCommand,
  reduceCommand,
  compareCommand,
  sweepCommand,
  nocCommand,
  dramCommand,
  machinesCommand,
  calibrateCommand,
];
