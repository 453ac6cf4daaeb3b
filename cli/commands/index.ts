import type { CommandModule } from 'yargs';
import { importCommand } from './import.js';
import { infoCommand } from './info.js';

export const COMMANDS: readonly CommandModule[] = [
  // In the order of the help text.
  infoCommand,
  importCommand,
];
