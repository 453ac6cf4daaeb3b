/** From the readings to the settings of the caches, the TLBs and memory. */
import { formatBytes } from '../../support/format.js';
import { lastBelow, range, type Candidate } from './candidate.js';
import { CHAINS, pointOf, QUICK_CHAINS, sizesFor } from './experiments.js';
import type { HostCache } from './host.js';

/** The step of the probes' streams. */
const LINE = 64;

/** What needs no twin. */
export function readOffMemory(machine: Candidate): void {
  const { cpus, lineBytes, l1, l1i, middle, last, arrayPageBytes } = machine.host;
  const sizes = sizesFor(machine.host);
  machine.read('cores', cpus.length, 'those that share the last cache');
  machine.read('lineBytes', lineBytes);
  machine.read('memory.pageBytes', arrayPageBytes, 'the pages that a large array gets');
  for (const [name, cache] of Object.entries({ l1, l1i, privateL2: middle })) {
    if (!cache) continue;
    machine.read(`${name}.size`, cache.size);
    machine.read(`${name}.ways`, cache.ways);
  }
  if (middle) {
    machine.assume('privateL2.indexing', 'physical', 'as its sets span more than a page');
    machine.assume('privateL2.mshrs', 256, 'so that the prefetcher’s distance sets the limit');
  }
  machine.read('l2.ways', last.ways);
  readOffCapacity(machine, last);

  const hit = machine.onHost(pointOf('chase', sizes.l1));
  machine.measure(
    'l1.latency',
    Math.round(hit),
    `a load in ${formatBytes(sizes.l1)} takes ${hit.toFixed(2)} cycles`,
  );
  machine.assume('l1.messageLatency', 1, 'the latencies below are measured with it');
  machine.assume('noc.model', 'ideal', 'the probes cannot see the network, so its time is in the latencies');
  machine.assume('noc.flitBytes', 2 * lineBytes, 'a line is one flit');
  machine.assume('memory.controllers', 1, 'it stands for all channels');

  const streams = [
    pointOf('reads', sizes.memory),
    ...(cpus.length > 1 ? [pointOf('all-read', sizes.memory)] : []),
  ];
  // A line that is written is first read, and so crosses twice.
  const cycles = [
    ...streams.map((point) => machine.onHost(point)),
    machine.onHost(pointOf('writes', sizes.memory)) / 2,
  ];
  const bandwidth = (LINE * machine.measurements.clockGHz) / Math.min(...cycles);
  machine.measure('memory.gbPerSecond', Number(bandwidth.toPrecision(3)), 'the most that any stream moved');
  readOffTlbs(machine);
}

/** Other tenants of a virtual machine's host may leave it only a part of the last cache. */
function readOffCapacity(machine: Candidate, last: HostCache): void {
  const { cpus, lineBytes, middle } = machine.host;
  const { capacityCurve, memory } = sizesFor(machine.host);
  const cyclesAt = (size: number): number => machine.onHost(pointOf('chains', size, QUICK_CHAINS));
  const halfway = (cyclesAt(capacityCurve[0]) + cyclesAt(memory)) / 2;
  const fits = lastBelow(capacityCurve, cyclesAt, halfway) ?? last.size;
  const spills = capacityCurve.find((size) => size > fits) ?? Infinity;
  const set = last.ways * lineBytes;
  const bankOf = (bytes: number): number => set * Math.max(1, Math.round(bytes / cpus.length / set));
  if (spills >= last.size)
    machine.read('l2.size', bankOf(last.size), `each core’s part of ${formatBytes(last.size)}`);
  else {
    const usable = (fits + spills) / 2;
    const note = `each core’s part of the ${formatBytes(usable)} that a program can keep in a cache of ${formatBytes(last.size)}`;
    machine.measure('l2.size', bankOf(usable), note);
  }
  if (middle) machine.assume('l2.inclusion', 'victim', 'as in most present chips with three levels');
}

/** Loads from a line in each of many pages cost more than loads from as many lines side by side, by the translation. */
function readOffTlbs(machine: Candidate): void {
  const { pageCurve } = sizesFor(machine.host);
  const spread = (pages: number): number => machine.onHost(pointOf('chase-pages', pages));
  const translation = (pages: number): number =>
    spread(pages) - machine.onHost(pointOf('chase', pages * LINE));
  const inL1 = pageCurve.filter((pages) => pages * LINE <= machine.host.l1.size / 2);
  const first = lastBelow(inL1, translation, 2);
  if (first === undefined)
    return machine.assume('tlb.dataEntries', 0, `translation cost nothing up to ${inL1.at(-1)} pages`);
  const hit = translation(inL1[inL1.length - 1]);
  const walk = translation(pageCurve[pageCurve.length - 1]);
  machine.measure('tlb.dataEntries', first, 'the most pages that cost nothing');
  machine.measure('tlb.l2Latency', Math.round(hit), `more pages cost ${hit.toFixed(1)} cycles`);
  const second = lastBelow(pageCurve, translation, (hit + walk) / 2) ?? pageCurve[pageCurve.length - 1];
  machine.measure('tlb.l2Entries', second, 'the most pages that mostly need no walk');
  machine.assume('tlb.instructionEntries', first, 'as for data');
}

export function solveMemory(machine: Candidate): void {
  const { cpus, pageBytes } = machine.host;
  const sizes = sizesFor(machine.host);
  function latency(key: string, size: number, most: number): void {
    machine.solve(key, range(1, most), pointOf('chase', size), `a load in ${formatBytes(size)}`);
  }

  if (sizes.middle) latency('privateL2.latency', sizes.middle, 100);
  latency('l2.latency', sizes.last, 400);
  if (cpus.length > 1) {
    machine.solve(
      'l2.directoryLatency',
      // A miss to memory pays it too, and so bounds it.
      range(1, machine.onHost(pointOf('chase', sizes.memory)) / 2),
      pointOf('ping-pong'),
      'handing a value to another core',
      { 'core.atomicLatency': 0 },
    );
    machine.solve(
      'sync.wakeCycles',
      range(0, 1e6, 100),
      pointOf('barriers'),
      'a barrier that wakes a thread',
    );
  }
  const pages = sizes.pageCurve[sizes.pageCurve.length - 1];
  const most = CHAINS[CHAINS.length - 1];
  if (machine.numberOf('tlb.dataEntries') > 0) {
    const small = { 'memory.pageBytes': pageBytes, 'core.maxMisses': most };
    machine.solve(
      'tlb.walkLatency',
      range(0, 1000),
      pointOf('chase-pages', pages),
      `a load in ${pages} pages`,
      small,
    );
    const overlapped = pointOf('chains-pages', pages, most);
    machine.solve('tlb.walkers', range(1, 32), overlapped, `each of ${most} loads at once there`, small);
  }
  latency('memory.latency', sizes.memory, 2000);
  machine.solve(
    'core.maxMisses',
    range(2, most),
    pointOf('chains', sizes.memory, most),
    `each of ${most} misses at once`,
  );
}

/** Which prefetchers a host has cannot be told. How far ahead they run shows in the speed of a stream. */
export function solvePrefetchers(machine: Candidate): void {
  const { middle, memory } = sizesFor(machine.host);
  function assume(group: string, model: string): void {
    for (const [name, value] of Object.entries({ model, degree: 4, streams: 32, crossPages: true }))
      machine.assume(`${group}.${name}`, value, 'as in present cores');
  }
  assume('prefetch', 'ip-stride');
  if (middle) {
    const lines = machine.onHost(pointOf('chase', middle)) / machine.onHost(pointOf('reads', middle));
    machine.measure(
      'prefetch.distance',
      Math.ceil(lines),
      'the lines that a stream from the L2 has under way',
    );
    assume('privateL2.prefetch', 'stream');
  }
  const what = `a line of a stream in ${formatBytes(memory)}`;
  machine.solve(
    `${middle ? 'privateL2.' : ''}prefetch.distance`,
    range(1, 192),
    pointOf('reads', memory),
    what,
  );
}
