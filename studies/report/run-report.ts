/** The report of one run: where the threads' time went, what they waited for, and how busy the mesh was. */
import * as Plot from '@observablehq/plot';
import type { StallName } from '../../models/core/stalls.js';
import { lastLevelName } from '../../models/settings/machine.js';
import { leavesOf } from '../../models/settings/spec.js';
import { ACTIVITIES } from '../../replay/measurement.js';
import type { Contention, CoreResult, RunResult, ThreadResult, Timeline } from '../../replay/result.js';
import type { SampledResult } from '../../replay/sampling/result.js';
import { formatCount, formatDuration, formatPercent, ratio } from '../../support/format.js';
import { describeIntervals } from '../intervals.js';
import {
  formatArea,
  formatJoules,
  formatSetting,
  formatWatts,
  missesPerThousand,
  stallLabel,
  stallsIn,
  traceName,
} from '../labels.js';
import { ACTIVITY_COLOUR, COLOUR, figure, FULL_WIDTH, legend, shortCount, STALL_COLOUR } from './figure.js';
import { causeSections, tableSections } from './explain-report.js';
import type { Content, Html } from './html.js';
import { meshMap } from './mesh-map.js';
import { page, pairs, section, sortableTable, warningsSection, type Column } from './page.js';

const MOST_LANES = 64;

/** One row of a plot. With many threads, it shows the mean of several. */
interface Lane {
  readonly name: string;
  readonly threads: readonly ThreadResult[];
}

export function renderRun(result: RunResult | SampledResult): string {
  const { machine, threads, timeline, power, explain } = result;
  const lanes = lanesOf(threads);
  const key = legend(ACTIVITIES.map((activity) => [activity, ACTIVITY_COLOUR[activity]]));
  const estimated =
    'sampling' in result
      ? ` These are estimates from sampling; with 95% confidence, the cycles are ${[result.sampling.interval.map(formatCount).join(' to '), ...describeIntervals(result)].join('; ')}.`
      : '';
  const summary = `${formatCount(threads.length)} threads on ${formatCount(machine.cores)} cores at ${machine.clockGHz} GHz.`;
  return page(traceName(result), summary + estimated, [
    pairs('facts', [
      ['Cycles', formatCount(result.cycles)],
      ['Time', formatDuration(result.seconds)],
      ['Instructions', formatCount(result.instructions)],
      ['L1 miss rate', formatPercent(result.l1.missRate, 2)],
      [`${lastLevelName(machine)} miss rate`, formatPercent(result.l2.missRate, 2)],
      ['Area', formatArea(power.areaMm2)],
      ['Power', formatWatts(power.watts)],
    ]),
    warningsSection([
      ...result.warnings,
      ...power.extrapolated.map((what) => `the power model extrapolates: ${what}`),
    ]),
    explain && causeSections(explain, result),
    section(
      'Time by thread',
      'Sync is time blocked or paying for an operation, and ready is time waiting for a core.',
      key,
      timeStacks(lanes),
    ),
    cpiSection(result, lanes),
    timeline &&
      section(
        'Timeline',
        `What each thread was doing as the run went on. ${machine.core.model === 'ooo' ? 'Here the out-of-order core’s stalls count as compute.' : 'Here L1 hits count as compute, so memory is stalls alone.'}`,
        key,
        timelinePlot(lanes, timeline, result.cycles),
      ),
    explain && tableSections(explain, result),
    contentionSection(result),
    coresSection(result),
    result.noc.links.length > 0 &&
      section(
        'Mesh',
        'Flits a cycle on each link, in each direction. A link can carry one.',
        meshMap(result),
      ),
    section(
      'Area and power',
      `Of the caches and the network at ${machine.power.nodeNm} nm. Cores and memory are left out.`,
      sortableTable(
        [
          { name: 'Part', value: ([name]) => name, isText: true },
          { name: 'Area', value: ([, part]) => part.areaMm2, format: formatArea },
          { name: 'Power', value: ([, part]) => part.watts, format: formatWatts },
          { name: 'Of which idle', value: ([, part]) => part.idleWatts, format: formatWatts },
          { name: 'Energy', value: ([, part]) => part.joules, format: formatJoules },
        ],
        Object.entries(power.parts),
      ),
    ),
    machineSection(result),
  ]);
}

export function machineSection({ machine }: RunResult): Html {
  const settings = leavesOf(machine).map(({ keys, value }) => {
    const key = keys.join('.');
    return [key, formatSetting(key, value)] as const;
  });
  return section('Machine', '', pairs('settings', settings));
}

function lanesOf(threads: readonly ThreadResult[]): Lane[] {
  const size = Math.ceil(threads.length / MOST_LANES);
  return Array.from({ length: Math.ceil(threads.length / size) }, (_, lane) => {
    const own = threads.slice(lane * size, (lane + 1) * size);
    return { name: own.length > 1 ? `${own[0].id}–${own[own.length - 1].id}` : `${own[0].id}`, threads: own };
  });
}

function meanOver({ threads }: Lane, cycles: (thread: ThreadResult) => number): number {
  return threads.reduce((sum, thread) => sum + cycles(thread), 0) / threads.length;
}

function laneFrame(lanes: readonly Lane[]): Plot.PlotOptions {
  const laneHeight = lanes.length > 16 ? 13 : 24;
  return {
    width: FULL_WIDTH,
    height: 48 + laneHeight * lanes.length,
    marginTop: 6,
    marginLeft: 80,
    marginRight: 20,
  };
}

function laneAxis(lanes: readonly Lane[]): Plot.ScaleOptions {
  return { label: 'Thread', domain: lanes.map(({ name }) => name), tickSize: 0, padding: 0.15 };
}

function timeStacks(lanes: readonly Lane[]): Html {
  const bars = lanes.flatMap((lane) =>
    ACTIVITIES.map((activity) => ({
      lane: lane.name,
      activity,
      cycles: meanOver(lane, (thread) => thread.cycles[activity]),
    })),
  );
  return figure('Time by thread', {
    ...laneFrame(lanes),
    x: { label: 'Cycles', tickFormat: shortCount, grid: true },
    y: laneAxis(lanes),
    marks: [
      Plot.barX(bars, {
        x: 'cycles',
        y: 'lane',
        fill: ({ activity }: (typeof bars)[number]) => ACTIVITY_COLOUR[activity],
        title: ({ activity, cycles }) => `${activity}: ${formatCount(cycles)} cycles`,
      }),
    ],
  });
}

function cpiSection(result: RunResult, lanes: readonly Lane[]): Html {
  const stalls = stallsIn(result);
  const label = (stall: StallName): string => stallLabel(stall, result.machine);
  const bars = lanes.flatMap((lane) =>
    stalls.map((stall) => ({
      lane: lane.name,
      stall,
      cpi: ratio(
        meanOver(lane, ({ cpiStack }) => cpiStack[stall]),
        meanOver(lane, ({ instructions }) => instructions),
      ),
    })),
  );
  const rates = missesPerThousand(result).map((pair) => pair.join(' '));
  return section(
    'CPI stack',
    `A cache stands for the wait for what it served, and remote for other cores’ caches. Misses per thousand instructions: ${rates.join(', ')}.`,
    legend(stalls.map((stall) => [label(stall), STALL_COLOUR[stall]])),
    figure('CPI stack', {
      ...laneFrame(lanes),
      x: { label: 'Cycles per instruction', grid: true },
      y: laneAxis(lanes),
      marks: [
        Plot.barX(bars, {
          x: 'cpi',
          y: 'lane',
          fill: ({ stall }: (typeof bars)[number]) => STALL_COLOUR[stall],
          title: ({ stall, cpi }) => `${label(stall)}: ${cpi.toFixed(2)}`,
        }),
      ],
    }),
  );
}

function coresSection({ cores, machine, branch, l1i, tlb }: RunResult): Html {
  const rate = (name: string, misses: (core: CoreResult) => number): Column<CoreResult> => ({
    name,
    value: (core) => ratio(1000 * misses(core), core.instructions),
    format: (value: number) => value.toFixed(2),
  });
  const columns: (Column<CoreResult> | false)[] = [
    { name: 'Core', value: ({ id }) => id, isText: true },
    { name: 'Instructions', value: ({ instructions }) => instructions, format: formatCount },
    { name: 'IPC', value: ({ ipc }) => ipc, format: (ipc: number) => ipc.toFixed(2) },
    rate('L1 MPKI', (core) => core.l1.misses),
    l1i.accesses > 0 && rate('L1I MPKI', (core) => core.l1i.misses),
    machine.privateL2.size > 0 && rate('L2 MPKI', (core) => core.privateL2.misses),
    tlb.misses > 0 && rate('TLB MPKI', (core) => core.tlb.misses),
    branch.branches > 0 && rate('Branch MPKI', (core) => core.branch.mispredictions),
  ];
  return section(
    'Cores',
    'IPC is over the whole run, and MPKI is misses per thousand instructions.',
    sortableTable(
      columns.filter((column) => column !== false),
      cores,
    ),
  );
}

function timelinePlot(lanes: readonly Lane[], { binCycles, threads }: Timeline, end: number): Html {
  const bins = Math.ceil(end / binCycles);
  const shares = lanes.flatMap((lane) =>
    ACTIVITIES.flatMap((activity) =>
      // One corner more than there are bins closes the last step.
      Array.from({ length: bins + 1 }, (_, corner) => {
        const bin = Math.min(corner, bins - 1);
        const cycles = meanOver(lane, ({ id }) => threads[id - 1][activity][bin] ?? 0);
        return {
          lane: lane.name,
          colour: ACTIVITY_COLOUR[activity],
          cycle: Math.min(corner * binCycles, end),
          share: ratio(cycles, Math.min(binCycles, end - bin * binCycles)),
        };
      }),
    ),
  );
  return figure('Timeline', {
    ...laneFrame(lanes),
    x: { label: 'Cycle', tickFormat: shortCount },
    y: { axis: null, domain: [0, 1] },
    fy: { label: 'Thread', domain: lanes.map(({ name }) => name), axis: 'left', padding: 0.15 },
    marks: [
      Plot.frame({ fill: COLOUR.panel }),
      Plot.areaY(shares, { x: 'cycle', y: 'share', fy: 'lane', fill: 'colour', curve: 'step-after' }),
    ],
  });
}

function contentionSection({ sync, threads }: RunResult): Content {
  const lifetimes = threads.reduce((sum, thread) => sum + thread.finishCycle - thread.startCycle, 0);
  return (
    sync.contention.length > 0 &&
    section(
      'Most contended locks and barriers',
      'Waiting is summed over the threads. The rest of sync is mostly joins, and waiting for other threads’ writes.',
      sortableTable<Contention>(
        [
          { name: 'Object', value: ({ kind }) => kind, isText: true },
          { name: 'Name', value: ({ name, address }) => name ?? address, isText: true },
          { name: 'Call', value: ({ callSite }) => callSite, isText: true },
          { name: 'Last thread', value: ({ lastThread }) => lastThread },
          { name: 'Operations', value: ({ operations }) => operations, format: formatCount },
          { name: 'Waits', value: ({ waits }) => waits, format: formatCount },
          {
            name: 'Mean wait, cycles',
            value: (row) => ratio(row.waitCycles, row.waits),
            format: formatCount,
          },
          { name: 'All waiting, cycles', value: ({ waitCycles }) => waitCycles, format: formatCount },
          {
            name: 'Of all threads’ time',
            value: (row) => ratio(row.waitCycles, lifetimes),
            format: formatPercent,
          },
        ],
        sync.contention,
      ),
    )
  );
}
