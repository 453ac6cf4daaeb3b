export { InputError, RunError } from './support/errors.js';
export type { ProgressListener } from './support/progress.js';

export { Trace } from './traces/format/trace.js';
export { TraceWriter } from './traces/format/writer.js';
export { traceInfo, type TraceInfo } from './traces/info.js';
export { openTrace, sampleNames, type OpenOptions } from './traces/open.js';
export { reduceTrace, type ReduceOptions } from './traces/reduce/reduce.js';
export { exportSynchroTrace, type ExportOptions } from './traces/synchrotrace/export/export.js';
export { importSynchroTrace, type ImportOptions } from './traces/synchrotrace/import.js';
export {
  capture,
  type CaptureOptions,
  type CaptureRegion,
  type CaptureResult,
} from './traces/capture/capture.js';
