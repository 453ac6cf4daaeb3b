export type { Engine, EngineChoice } from './compiler/engines.js';
export { InputError, RunError } from './support/errors.js';
export type { ProgressListener } from './support/progress.js';

export { instructionAddressesOfAccesses } from './traces/format/access-addresses.js';
export type { DataRange } from './traces/format/data-ranges.js';
export type { InstructionTable } from './traces/format/instruction-table.js';
export {
  INSTRUCTION_CLASS_NAMES,
  InstructionClass,
  type Instruction,
  type InstructionAccess,
  type InstructionForm,
} from './traces/format/instructions.js';
export type { NameTable } from './traces/format/name-table.js';
export { DataKind, type DataObject, type Library, type SourceLocation } from './traces/format/names.js';
export { AccessKind, EventKind, ObjectKind, type Block } from './traces/format/records.js';
export { Trace } from './traces/format/trace.js';
export { TraceWriter } from './traces/format/writer.js';
export { traceInfo, type TraceInfo } from './traces/info.js';
export { openTrace, sampleNames, type OpenOptions } from './traces/open.js';
export { reduceTrace, type ReduceOptions } from './traces/reduce/reduce.js';
export { exportSynchroTrace, type ExportOptions } from './traces/synchrotrace/export/export.js';
export { importSynchroTrace, type ImportOptions } from './traces/synchrotrace/import.js';
export { importTrace, type ImportTraceOptions } from './traces/import/import.js';
export { capture } from './traces/capture/capture.js';
export type { CaptureOptions, CaptureRegion, CaptureResult } from './traces/capture/options.js';

export type {
  BranchPredictor,
  BranchPredictorMaker,
  BranchPredictorOptions,
} from './models/branch/user-predictor.js';
export type { CacheAccess } from './models/cache/access-view.js';
export type { Prefetcher, PrefetcherCache, PrefetcherMaker } from './models/cache/prefetch/prefetcher.js';
export type {
  Policies,
  PolicyCache,
  PolicyMaker,
  ReplacementPolicy,
} from './models/cache/replacement/policy.js';
export type { LogEvent, LogListener } from './models/log-events.js';
export type { Machine } from './models/settings/machine.js';
export { simulateTraffic, type TrafficOptions, type TrafficResult } from './models/noc/traffic.js';
export type { DramFigures } from './models/memory/dram/figures.js';
export { simulateDram, type DramOptions, type DramResult } from './models/memory/dram/traffic.js';
export { PRESETS } from './models/settings/presets.js';
export { loadMachine, type MachineOptions, type MachineSpec, type Settings } from './models/settings/spec.js';

export { endOf, type Checkpoint, type Cut } from './replay/cut.js';
export type { Measurement } from './replay/measurement.js';
export { Replay, type ReplayOptions } from './replay/replay.js';
export type {
  Cause,
  DataCosts,
  Explanation,
  FunctionCosts,
  LineCosts,
  SharedLine,
} from './replay/explain/explanation.js';
export type { CpiStack } from './replay/cpi-stack.js';
export type { CoreResult, RunResult, ThreadResult } from './replay/result.js';
export { machineFor, simulate, type SimulateOptions } from './replay/simulate.js';
export type { MeasuredWindow, WindowOptions } from './replay/window.js';

export { calibrate, type CalibrateOptions, type Calibration } from './studies/calibrate/calibrate.js';
export { calibrationReport, comparisonReport, runReport, sweepReport } from './studies/report/index.js';
export { estimateSweep, type SweepEstimate } from './studies/sweep/estimate.js';
export { readSweep } from './studies/sweep/folder.js';
export type { SweepResult } from './studies/sweep/result.js';
export type { SweepSpec } from './studies/sweep/spec.js';
export { sweep, type SweepOptions } from './studies/sweep/sweep.js';
export type { Method } from './replay/sampling/methods.js';
export type { HeadlineCounts } from './replay/sampling/figures.js';
export type { Interval, SampledResult, Sampling } from './replay/sampling/result.js';
export { simulateSampled, type SamplingOptions } from './replay/sampling/simulate-sampled.js';
export { compare, type ComparedRun, type CompareOptions, type Comparison } from './studies/compare.js';
export { callgrindProfile } from './studies/report/callgrind.js';
export { traceEvents } from './studies/report/trace-events.js';
