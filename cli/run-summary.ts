import {
  lastLevelName,
  meshColumns,
  socketCount,
  socketTiles,
  type Machine,
} from '../models/settings/machine.js';
import { hasPrefetcher, PREFETCH_LEVELS } from '../models/settings/prefetchers.js';
import type { RunResult } from '../replay/result.js';
import {
  counted,
  formatBytes,
  formatCount,
  formatDuration,
  formatPercent,
  ratio,
} from '../support/format.js';
import { dramFacts } from './dram-summary.js';
import { missesPerThousand } from '../studies/labels.js';
import { describeCauses, describeCosts } from './explain-summary.js';
import { table } from './table.js';
import { oneLine } from './terminal.js';
import { cpiTable, threadTable } from './thread-tables.js';

/** A run, for people. */
export function describeRun(name: string, result: RunResult): string {
  const { cycles, instructions, seconds, machine, threads, host, l1, explain } = result;
  const heading = `${oneLine(name)}: ${counted(threads.length, 'thread')} on ${describeMachine(machine)}`;
  const facts = [
    ...windowFacts(result),
    ['Run time', `${formatCount(cycles)} cycles, ${formatDuration(seconds)}`],
    ['Instructions', `${formatCount(instructions)}, ${ratio(instructions, cycles).toFixed(2)} a cycle`],
    ...memoryFacts(result),
    ...prefetchFacts(result),
    ...(machine.memory.model === 'dram' ? dramFacts(machine, result.dram) : []),
    ...frontEndFacts(result),
    [
      'MPKI',
      missesPerThousand(result)
        .map((pair) => pair.join(' '))
        .join(', '),
    ],
    ...networkFacts(result),
    ...socketFacts(result),
    ...syncFacts(result),
    ['Caches and network', `${result.power.areaMm2.toFixed(1)} mm², ${result.power.watts.toFixed(2)} W`],
    [
      'Host',
      `${formatDuration(host.seconds)}, ${(ratio(l1.accesses, host.seconds) / 1e6).toFixed(1)} million accesses a second (${host.engine})`,
    ],
  ];
  return [
    heading,
    ...(explain ? [describeCauses(explain, cycles)] : []),
    table(facts, 2),
    cpiTable(result),
    threadTable(threads),
    ...(explain ? describeCosts(explain, result) : []),
  ].join('\n\n');
}

function describeMachine(machine: Machine): string {
  const { cores, clockGHz, l1, privateL2, l2, noc, bus } = machine;
  const sockets = socketCount(machine);
  const tiles = socketTiles(machine);
  const shared =
    machine.interconnect === 'bus'
      ? `${counted(tiles, 'cluster')} with ${formatBytes(l2.size)} of L2, ${formatBytes(noc.flitBytes)} bus at ${bus.clockGHz} GHz`
      : `${tiles} × ${formatBytes(l2.size)} of ${lastLevelName(machine)}, ${noc.rows}×${meshColumns(machine)} mesh (${noc.model})`;
  return [
    `${counted(cores, 'core')} at ${clockGHz} GHz`,
    `${formatBytes(l1.size)} L1s`,
    ...(privateL2.size > 0 ? [`${formatBytes(privateL2.size)} L2s`] : []),
    sockets > 1 ? `${sockets} sockets of ${shared}` : shared,
  ].join(', ');
}

function windowFacts({ window }: RunResult): string[][] {
  if (!window) return [];
  const [warmed, measured, total] = [window.warmed, window.measured, window.total].map(formatCount);
  return [['Measured', `${measured} of ${total} instructions, after ${warmed} of warm-up`]];
}

function describeLoad({ accesses, misses }: { accesses: number; misses: number }): string {
  return `${formatCount(accesses)} accesses, ${formatPercent(ratio(misses, accesses), 2)} miss`;
}

function prefetchFacts(result: RunResult): string[][] {
  const { machine, prefetch } = result;
  const names = { l1: 'L1', privateL2: 'L2', l2: lastLevelName(machine) };
  const levels = PREFETCH_LEVELS.filter((level) => hasPrefetcher(machine, level));
  const software = levels.reduce((left, level) => left - result[level].prefetches, prefetch.requests);
  return [
    ...levels.map((level) => {
      const { prefetches, usefulPrefetches, latePrefetches, uselessPrefetches } = result[level];
      const share = (count: number): string => formatPercent(ratio(count, prefetches));
      return [
        'Prefetched',
        `${counted(prefetches, 'line')} into ${names[level]}: ${share(usefulPrefetches)} useful, ${share(latePrefetches)} late, ${share(uselessPrefetches)} useless`,
      ];
    }),
    ...(software > 0 ? [['Prefetched', `${counted(software, 'line')} by the program`]] : []),
  ];
}

function memoryFacts({ machine, l1, privateL2, l2, coherence, memory }: RunResult): string[][] {
  return [
    ['L1', `${describeLoad(l1)}, ${l1.averageMissLatency.toFixed(1)} cycles a miss`],
    ...(machine.privateL2.size > 0 ? [['L2', describeLoad(privateL2)]] : []),
    [lastLevelName(machine), describeLoad(l2)],
    [
      'Coherence',
      `${counted(coherence.invalidations, 'invalidation')}, ${counted(coherence.forwards, 'forward')}`,
    ],
    ['Memory', `${counted(memory.reads, 'read')}, ${counted(memory.writes, 'write')}`],
  ];
}

function frontEndFacts({ branch, l1i, tlb }: RunResult): string[][] {
  const facts = [
    [
      branch.branches,
      'Branches',
      `${formatCount(branch.branches)}, ${formatPercent(ratio(branch.mispredictions, branch.branches), 2)} mispredicted`,
    ],
    [l1i.accesses, 'L1I', describeLoad(l1i)],
    [tlb.misses, 'TLB', `${formatCount(tlb.misses)} misses, ${counted(tlb.walks, 'walk')}`],
  ] as const;
  return facts.filter(([count]) => count > 0).map(([, ...fact]) => fact);
}

function networkFacts({ machine, noc, bus, cycles }: RunResult): string[][] {
  const traffic = `${counted(noc.packets, 'packet')}, ${counted(noc.flits, 'flit')}, ${noc.averageLatency.toFixed(1)} cycles a packet`;
  if (machine.interconnect === 'bus') {
    const busy = (held: number): string => formatPercent(ratio(held, cycles));
    return [
      ['Bus', traffic],
      [
        'Bus load',
        `${busy(bus.addressCycles)} of the address lines, ${busy(bus.dataCycles)} of the data lines`,
      ],
    ];
  }
  if (noc.links.length === 0) return [['Network', traffic]];
  const busiest = noc.links.reduce((most, link) => (link.flits > most.flits ? link : most));
  const mean = ratio(noc.linkFlits, noc.links.length * cycles);
  const load = `${formatPercent(mean)} on average, ${formatPercent(ratio(busiest.flits, cycles))} from tile ${busiest.from} to ${busiest.to}`;
  return [
    ['Network', traffic],
    ['Link load', load],
  ];
}

function socketFacts({ machine, socket }: RunResult): string[][] {
  if (socketCount(machine) === 1) return [];
  const queueing = `${ratio(socket.queueCycles, socket.packets).toFixed(1)} cycles a packet in queues`;
  return [
    [
      'Between sockets',
      `${counted(socket.packets, 'packet')}, ${queueing}, ${counted(socket.probes, 'probe')}`,
    ],
  ];
}

function syncFacts({ sync }: RunResult): string[][] {
  const [worst] = sync.contention;
  const operations = ['Synchronisation', counted(sync.operations, 'operation')];
  if (!worst) return [operations];
  const call = worst.callSite && worst.callSite !== worst.name ? `, in ${worst.callSite}` : '';
  const last = worst.lastThread ? `, most of all for thread ${worst.lastThread}` : '';
  return [operations, ['Longest waits', oneLine(`at ${worst.kind} ${worst.name}${call}${last}`)]];
}
