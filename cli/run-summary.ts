import { meshColumns, tileCount, type Machine } from '../models/settings/machine.js';
import { ACTIVITIES } from '../replay/measurement.js';
import type { RunResult, ThreadResult } from '../replay/result.js';
import {
  counted,
  formatBytes,
  formatCount,
  formatDuration,
  formatPercent,
  ratio,
} from '../support/format.js';
import { table } from './table.js';
import { oneLine } from './terminal.js';

const LISTED_THREADS = 16;

/** A run, for people. */
export function describeRun(name: string, result: RunResult): string {
  const { cycles, instructions, seconds, machine, threads, host, l1 } = result;
  const heading = `${oneLine(name)}: ${counted(threads.length, 'thread')} on ${describeMachine(machine)}`;
  const facts = [
    ['Run time', `${formatCount(cycles)} cycles, ${formatDuration(seconds)}`],
    ['Instructions', `${formatCount(instructions)}, ${ratio(instructions, cycles).toFixed(2)} a cycle`],
    ...memoryFacts(result),
    ...networkFacts(result),
    ...syncFacts(result),
    ['Caches and network', `${result.power.areaMm2.toFixed(1)} mm², ${result.power.watts.toFixed(2)} W`],
    [
      'Host',
      `${formatDuration(host.seconds)}, ${(ratio(l1.accesses, host.seconds) / 1e6).toFixed(1)} million accesses a second`,
    ],
  ];
  return [heading, table(facts, 2), threadTable(threads)].join('\n\n');
}

function describeMachine(machine: Machine): string {
  const { cores, clockGHz, l1, l2, noc } = machine;
  return (
    `${counted(cores, 'core')} at ${clockGHz} GHz, ${formatBytes(l1.size)} L1s, ` +
    `${tileCount(machine)} × ${formatBytes(l2.size)} of L2, ${noc.rows}×${meshColumns(machine)} mesh (${noc.model})`
  );
}

function memoryFacts({ l1, l2, coherence, memory }: RunResult): string[][] {
  return [
    [
      'L1',
      `${formatCount(l1.accesses)} accesses, ${formatPercent(l1.missRate, 2)} miss, ${l1.averageMissLatency.toFixed(1)} cycles a miss`,
    ],
    ['L2', `${formatCount(l2.accesses)} accesses, ${formatPercent(l2.missRate, 2)} miss`],
    [
      'Coherence',
      `${counted(coherence.invalidations, 'invalidation')}, ${counted(coherence.forwards, 'forward')}`,
    ],
    ['Memory', `${counted(memory.reads, 'read')}, ${counted(memory.writes, 'write')}`],
  ];
}

function networkFacts({ noc, cycles }: RunResult): string[][] {
  const traffic = `${counted(noc.packets, 'packet')}, ${counted(noc.flits, 'flit')}, ${noc.averageLatency.toFixed(1)} cycles a packet`;
  if (noc.links.length === 0) return [['Network', traffic]];
  const busiest = noc.links.reduce((most, link) => (link.flits > most.flits ? link : most));
  const mean = ratio(noc.linkFlits, noc.links.length * cycles);
  const load = `${formatPercent(mean)} on average, ${formatPercent(ratio(busiest.flits, cycles))} from tile ${busiest.from} to ${busiest.to}`;
  return [
    ['Network', traffic],
    ['Link load', load],
  ];
}

function syncFacts({ sync }: RunResult): string[][] {
  const [worst] = sync.contention;
  const longest = worst ? `, longest waits at ${worst.kind} ${worst.address}` : '';
  return [['Synchronisation', `${counted(sync.operations, 'operation')}${longest}`]];
}

function threadTable(threads: readonly ThreadResult[]): string {
  const row = (label: string, group: readonly ThreadResult[]): string[] => {
    const total = (of: (thread: ThreadResult) => number): number =>
      group.reduce((sum, one) => sum + of(one), 0);
    const lifetime = total(({ startCycle, finishCycle }) => finishCycle - startCycle);
    return [
      label,
      formatCount(total(({ instructions }) => instructions)),
      formatCount(group.reduce((last, { finishCycle }) => Math.max(last, finishCycle), 0)),
      ...ACTIVITIES.map((activity) =>
        formatPercent(
          ratio(
            total(({ cycles }) => cycles[activity]),
            lifetime,
          ),
        ),
      ),
    ];
  };
  const rows = threads.slice(0, LISTED_THREADS).map((thread) => row(String(thread.id), [thread]));
  const rest = threads.slice(LISTED_THREADS);
  if (rest.length > 0) rows.push(row(`${formatCount(rest.length)} more`, rest));
  return table([['Thread', 'instructions', 'finish cycle', ...ACTIVITIES], ...rows, row('All', threads)]);
}
