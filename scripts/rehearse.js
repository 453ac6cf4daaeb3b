// Runs the bundle as a user would, and saves the bytecode of all that this needed. scripts/bundle.js calls it.
import { loadBundle } from '../dist/cli/bundle.cjs';

const { runProgram, saveBytecode } = loadBundle();
await runProgram(['run', 'lu-condvar-p4']);
if (process.argv.includes('--save')) {
  const packets = ['--machine', 'synchrotrace-gem5', '--set', 'noc.model=packet'];
  await runProgram(['run', 'water-p4', ...packets, '--json']);
  await runProgram(['run', 'locks-p4', '--machine', 'server', '--warm', '100000', '--detail', '100000']);
  saveBytecode();
}
