import type { CommandModule } from 'yargs';

export const COMMANDS: readonly CommandModule[] = [];
