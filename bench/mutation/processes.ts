/** The CPU time of this process's descendants, from Linux's /proc. */
import { readdirSync, readFileSync } from 'node:fs';

/** USER_HZ, the unit of times in /proc. */
const TICKS_PER_SECOND = 100;

export interface Descendant {
  readonly pid: number;
  /** With that of its children that have ended. */
  readonly cpuSeconds: number;
}

/** Processes that are known not to be descendants, and need not be read again. */
let strangers = new Set<string>();

export function descendants(): Descendant[] {
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  const all = pids.filter((pid) => !strangers.has(pid)).flatMap(statusOf);
  const family = new Set([process.pid]);
  // The loop also visits the processes that it adds to the set.
  for (const member of family) for (const { pid, parent } of all) if (parent === member) family.add(pid);
  strangers = new Set(pids.filter((pid) => !family.has(Number(pid))));
  return all.filter(({ parent }) => family.has(parent));
}

function statusOf(pid: string): (Descendant & { parent: number })[] {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, 'utf8');
    // The fields after the name, which may itself hold spaces and parentheses. See proc_pid_stat(5).
    const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
    const ticks = fields.slice(11, 15).reduce((sum, field) => sum + Number(field), 0);
    return [{ pid: Number(pid), parent: Number(fields[1]), cpuSeconds: ticks / TICKS_PER_SECOND }];
  } catch {
    // It ended after the listing.
    return [];
  }
}

export function killDescendants(): void {
  for (const { pid } of descendants()) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch {
      // It ended by itself.
    }
  }
}
