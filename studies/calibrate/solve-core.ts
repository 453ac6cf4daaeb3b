/** From the readings to the settings of the core and its branch predictor. */
import { lastBelow, range, type Candidate } from './candidate.js';
import { OPERATIONS, PERIODS, pointOf, WINDOW_GROUPS } from './experiments.js';

/** The most units of a kind that the core's settings allow. */
const MOST_UNITS = 7;

/** A loop falls short of a core's peak, and never beats it by more than the error of the clock. */
function peakOf(cyclesEach: number): number {
  return Math.max(1, Math.ceil(0.95 / cyclesEach));
}

const short = (figure: number): number => Number(figure.toPrecision(3));

/** What needs no twin. */
export function readOffCore(machine: Candidate): void {
  const cyclesOf = (probe: string): number => machine.onHost(pointOf(probe));
  function rate(key: string, cycles: number, what: string, most: number = MOST_UNITS): void {
    machine.measure(key, Math.min(peakOf(cycles), most), `${short(1 / cycles)} ${what} a cycle`);
  }

  machine.measure('clockGHz', short(machine.measurements.clockGHz), 'from a chain of additions');
  machine.assume('core.model', 'ooo', 'as nearly every host is');
  machine.assume('core.fusion', true, 'as on present x86-64 and arm64 cores');
  rate('core.width', cyclesOf('mix'), 'mixed instructions', 24);
  for (const name of OPERATIONS) {
    // The probe of square roots has an addition after each.
    const chain = cyclesOf(`chain-${name}`) - (name === 'squareRoot' ? cyclesOf('chain-floatAdd') : 0);
    const parallel = cyclesOf(`parallel-${name}`);
    const whole = (cycles: number): number => Math.max(1, Math.round(cycles));
    if (name === 'integer') machine.assume('core.latency.integer', 1, 'the clock is measured by this');
    else machine.measure(`core.latency.${name}`, whole(chain), `${short(chain)} cycles each in a chain`);
    if (name === 'divide' || name === 'floatDivide' || name === 'squareRoot')
      machine.measure(
        `core.interval.${name}`,
        whole(parallel),
        `${short(parallel)} cycles each if independent`,
      );
    else rate(`core.units.${name}`, parallel, 'independent ones', name === 'integer' ? 24 : MOST_UNITS);
  }
  const move = cyclesOf('chain-move');
  machine.measure(
    'core.latency.move',
    move < 1.5 ? 0 : 1,
    `${short(move)} cycles for a move and an addition`,
  );
  rate('core.units.load', cyclesOf('parallel-load'), 'loads');
  rate('core.units.store', cyclesOf('parallel-store'), 'stores');
  rate('core.units.branch', cyclesOf('branches'), 'untaken branches');
  rate('core.fetchBlocks', cyclesOf('short-loop'), 'calls, returns and loop branches', 2);
  readOffWindow(machine, 'core.schedulerEntries', 'waiting', 'instructions that wait');
  readOffWindow(machine, 'core.robEntries', 'mix', 'instructions');
  readOffWindow(machine, 'core.loadQueue', 'loads', 'loads');
  readOffWindow(machine, 'core.storeQueue', 'stores', 'stores');
}

/** A step doubles once two misses no longer overlap. That is the largest jump from one count of groups to the next. */
function readOffWindow(
  machine: Candidate,
  key: string,
  kind: keyof typeof WINDOW_GROUPS,
  what: string,
): void {
  const readings = machine.measurements.readings.filter(({ probe }) => probe === `window-${kind}`);
  // More instructions cannot be quicker, so a reading that is slower than a later one was disturbed.
  const curve = readings.map((_, at) => Math.min(...readings.slice(at).map(({ cycles }) => cycles)));
  const jumps = curve.slice(1).map((cycles, at) => cycles / curve[at]);
  const at = jumps.indexOf(Math.max(...jumps));
  // The loop round each group adds one fused instruction.
  const each = WINDOW_GROUPS[kind] + (kind === 'mix' ? 1 : 0);
  const [overlaps, doesNot] = [at, at + 1].map((index) => readings[index].value * each);
  if (jumps[at] > 1.2)
    return machine.measure(
      key,
      (overlaps + doesNot) / 2,
      `misses overlap across ${overlaps} ${what}, but not ${doesNot}`,
    );
  const most = readings[readings.length - 1].value * each;
  machine.assume(key, most, `no limit showed up to ${most} ${what} between two misses`);
}

export function solveCore(machine: Candidate): void {
  const latencies = range(0, 64);
  machine.solve('core.indexLatency', latencies, pointOf('indexed-load'), 'a load with an index');
  machine.solve('core.transferLatency', latencies, pointOf('transfer'), 'converting to a float and back');
  machine.solve(
    'core.vectorLoadLatency',
    latencies,
    pointOf('float-load'),
    'loading a float and converting it',
  );
  machine.solve(
    'core.forwardLatency',
    latencies,
    pointOf('forward-integer'),
    'a store, a load and an addition',
  );
  machine.solve(
    'core.vectorForwardLatency',
    latencies,
    pointOf('forward-float'),
    'a store, a load and an addition of floats',
  );
  machine.solve('core.atomicLatency', range(0, 200), pointOf('atomic'), 'an atomic addition');
  machine.solve('sync.cycles', range(0, 400), pointOf('mutex'), 'a lock or an unlock');

  const random = pointOf('random-branch', 0, 0);
  machine.assume('branch.predictor', 'tage', 'as in most present cores');
  machine.solve('branch.penalty', latencies, random, 'a random branch');
  solveTable(machine, 'branch.tableEntries', 'random-branch');
  solveTable(machine, 'branch.indirectEntries', 'random-jump');
}

/** A predictor's size shows at the period of which the host has lost about half. */
function solveTable(machine: Candidate, key: string, probe: keyof typeof PERIODS): void {
  const periods = PERIODS[probe];
  const cyclesAt = (period: number): number => machine.onHost(pointOf(probe, 0, period));
  const all = periods.map(cyclesAt);
  const learnt = lastBelow(periods, cyclesAt, (Math.min(...all) + all[all.length - 1]) / 2);
  const period = periods[learnt ? periods.indexOf(learnt) + 1 : periods.length - 1];
  const sizes = range(6, 15, 0.25).map((power) => 16 * Math.round(2 ** (power - 4)));
  machine.solve(
    key,
    sizes,
    pointOf(probe, 0, period),
    `a ${probe.replace('-', ' ')} that repeats after ${period}`,
  );
}
