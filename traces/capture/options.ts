/** The whole run, from the first thread's creation on, between the markers of reprise.h, or inside a function. */
export type CaptureRegion = 'all' | 'threads' | 'markers' | { readonly function: string };

/** The options of `capture`. docs/capture.md describes the regions. */
export interface CaptureOptions {
  readonly region?: CaptureRegion;
  readonly cwd?: string;
  /** By default, this process's. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The program's input, output and errors. By default, this process's. */
  readonly stdio?: readonly ('inherit' | 'ignore' | number)[];
  /** Stops the program, and keeps what has run as a partial trace. */
  readonly signal?: AbortSignal;
  /** Called before the tool is built, on first use. */
  readonly onBuild?: () => void;
  readonly onProgress?: (instructions: number) => void;
}

/** How the command ended: one of the two is null. */
export interface Ending {
  readonly exitStatus: number | null;
  readonly exitSignal: string | null;
}

/** How the captured program ended, and what the trace may lack. */
export interface CaptureResult extends Ending {
  readonly partial: boolean;
  /** They are in the trace too, and every run of it repeats them. */
  readonly warnings: readonly string[];
}
