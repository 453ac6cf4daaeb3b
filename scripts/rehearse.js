// Runs the bundle as a user would, and saves the bytecode of all that this needed. scripts/bundle.js calls it.
import { loadBundle } from '../dist/cli/bundle.js';

const { runProgram, saveBytecode } = loadBundle();
await runProgram(['run', 'lu-condvar-p4']);
await runProgram([
  'run',
  'water-p4',
  '--machine',
  'synchrotrace-gem5',
  '--set',
  'noc.model=packet',
  '--json',
]);
saveBytecode();
