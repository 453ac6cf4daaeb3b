import type { CommandModule } from 'yargs';

/**
 * Ties a command's handler to the types of its options.
 * Handlers import the library when they run, so that no command pays for loading the others.
 */
export function defineCommand<Options>(command: CommandModule<object, Options>): CommandModule {
  return command as unknown as CommandModule;
}

/** For an option that takes one value: of several, the last counts. */
export function lastOf<Value>(given: Value | Value[]): Value {
  return Array.isArray(given) ? given[given.length - 1] : given;
}

export const TRACE_ARGUMENT = {
  type: 'string',
  demandOption: true,
  describe: 'An .rtrace file, the name of a bundled sample, or anything that import reads',
} as const;

export const JSON_OPTION = { type: 'boolean', default: false, describe: 'Print one JSON object' } as const;

/** Add a `describe` that says what is written. */
export const OUTPUT_OPTION = {
  alias: 'o',
  type: 'string',
  demandOption: true,
  requiresArg: true,
  coerce: lastOf<string>,
} as const;

export const NUMBER = { type: 'number', requiresArg: true, coerce: lastOf<number> } as const;
