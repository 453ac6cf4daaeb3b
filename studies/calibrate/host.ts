/** What Linux says of the host's CPUs, caches and pages. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RunError } from '../../support/errors.js';
import { parseSize } from '../../support/sizes.js';

export interface HostCache {
  readonly size: number;
  readonly ways: number;
}

/** The part of the host that one machine file describes: the first CPU, and those that share its last cache. */
export interface Host {
  readonly name: string;
  /** One CPU of each core, by the system's numbers. */
  readonly cpus: readonly number[];
  /** Cores that this process may use, but that have another last cache. */
  readonly otherCores: number;
  readonly lineBytes: number;
  readonly l1: HostCache;
  readonly l1i?: HostCache;
  /** The second level, if there is a third. */
  readonly middle?: HostCache;
  readonly last: HostCache;
  readonly pageBytes: number;
  /** The size of the pages that a large array gets without asking. */
  readonly arrayPageBytes: number;
}

/** `root` stands for `/`. */
export function readHost(root: string = '/'): Host {
  const read = (path: string): string => attempt(() => readFileSync(join(root, path), 'utf8').trim()) ?? '';
  const field = (path: string, name: string): string =>
    new RegExp(`^${name}\\s*:\\s*(.*)$`, 'm').exec(read(path))?.[1] ?? '';
  const folderOf = (cpu: number): string => `sys/devices/system/cpu/cpu${cpu}`;

  const allowed = cpuList(field('proc/self/status', 'Cpus_allowed_list'));
  const folder = `${folderOf(allowed[0])}/cache`;
  const caches = (attempt(() => readdirSync(join(root, folder))) ?? [])
    .map((index) => {
      const of = (name: string): string => read(`${folder}/${index}/${name}`);
      return {
        level: Number(of('level')),
        isCode: of('type') === 'Instruction',
        size: parseSize(of('size')) ?? 0,
        ways: Number(of('ways_of_associativity')),
        lineBytes: Number(of('coherency_line_size')),
        sharers: cpuList(of('shared_cpu_list')),
      };
    })
    .filter(({ size, ways, lineBytes }) => size > 0 && ways > 0 && lineBytes > 0);
  const [l1, second, third] = [1, 2, 3].map((at) =>
    caches.find(({ level, isCode }) => level === at && !isCode),
  );
  const pageBytes = parseSize(field('proc/self/smaps', 'KernelPageSize'));
  if (!l1 || !second || !pageBytes)
    throw new RunError(
      'cannot calibrate: this system does not describe its caches in /sys/devices/system/cpu',
    );

  // A core goes by the first of its hardware threads.
  const coreOf = (cpu: number): number =>
    cpuList(read(`${folderOf(cpu)}/topology/thread_siblings_list`))[0] ?? cpu;
  const allCores = allowed.map(coreOf);
  const cores = allowed.filter((_, at) => allCores.indexOf(allCores[at]) === at);
  const last = third ?? second;
  const cpus = cores.filter((cpu) => cpu === allowed[0] || last.sharers.includes(cpu));
  const huge = 'sys/kernel/mm/transparent_hugepage';
  const shapeOf = ({ size, ways }: HostCache): HostCache => ({ size, ways });
  const l1i = caches.find(({ level, isCode }) => level === 1 && isCode);
  return {
    name: field('proc/cpuinfo', 'model name') || process.arch,
    cpus,
    otherCores: cores.length - cpus.length,
    lineBytes: l1.lineBytes,
    l1: shapeOf(l1),
    l1i: l1i && shapeOf(l1i),
    middle: third && shapeOf(second),
    last: shapeOf(last),
    pageBytes,
    arrayPageBytes:
      (read(`${huge}/enabled`).includes('[always]') && Number(read(`${huge}/hpage_pmd_size`))) || pageBytes,
  };
}

/** Such as `0-3,8`. */
function cpuList(text: string): number[] {
  return [...text.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, at) => Number(first) + at),
  );
}

function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
