/** How each method divides a profile into regions. */
import { counted } from '../../support/format.js';
import { NONE } from '../../traces/format/records.js';
import { hasLoops, refuse, type Method, type SamplingSettings } from './methods.js';
import type { Profile } from './profile/profile.js';
import { MarkKind, type Mark } from './profile/records.js';

/** From one mark of the profile to a later one. */
export interface Region {
  readonly from: number;
  readonly to: number;
}

export interface Division {
  /** The method whose marks end the regions. */
  readonly basis: 'barrier' | 'loop' | 'task';
  /** One sentence for the user. */
  readonly reason: string;
  readonly regions: readonly Region[];
}

/** Fewer tasks than this are too coarse to divide a program by. */
const FEWEST_TASKS = 100;
/** A region shorter than this part of a slice joins the next. */
const SHORTEST_REGION = 1 / 2;

export function instructionsOf({ marks }: Profile, { from, to }: Region): number {
  return marks[to].instructions - marks[from].instructions;
}

/** On the simple machine. */
export function cyclesOf({ marks }: Profile, { from, to }: Region): number {
  return marks[to].cycles - marks[from].cycles;
}

/** A region's length in slices. */
export function slicesOf({ marks }: Profile, { from, to }: Region): number {
  return marks[to].slices - marks[from].slices;
}

/** What a region's time is taken to be proportional to, within its cluster. Never 0. */
export function sizeOf(profile: Profile, region: Region, { multiplier }: SamplingSettings): number {
  if (multiplier === 'regions') return 1;
  return Math.max(1, profile.marks[region.to][multiplier] - profile.marks[region.from][multiplier]);
}

/** Refuses what only the profile shows to be impossible. */
export function checkDivisible({ trace, end }: Profile, method: Method): void {
  if (method === 'barrier' && end.barriers === 0) refuse(trace, method, 'barriers at which all threads meet');
}

export function divide(profile: Profile, method: Method, settings: SamplingSettings): Division {
  const { tasks, barriers } = profile.end;
  if (method === 'barrier') {
    const regions = between(profile, (mark) => mark.kind === MarkKind.Barrier);
    return { basis: method, regions, reason: `Regions end at ${counted(barriers, 'global barrier')}.` };
  }
  if (method === 'task' || (method === 'auto' && tasks >= FEWEST_TASKS && tasks > barriers)) {
    const { regions, changes } = evened(profile, MarkKind.Tasks, settings);
    const each = counted(profile.options.sliceTasks, 'task');
    const reason = `The trace has ${counted(tasks, 'task')}, so a region ends every ${each}${changes}.`;
    return { basis: 'task', regions, reason };
  }
  if (method === 'auto' && barriers > 0) {
    const { regions, changes } = evened(profile, MarkKind.Barrier, settings);
    const reason = `The trace has ${counted(barriers, 'global barrier')}, so regions end there${changes}.`;
    return { basis: 'barrier', regions, reason };
  }
  const regions = between(profile, (mark) => mark.kind === MarkKind.Work);
  const opening = method === 'auto' ? 'The trace has no global barriers and few tasks or none, so a' : 'A';
  const { sliceInstructions, sliceMisses } = profile.options;
  const work = `${counted(sliceInstructions, 'instruction')}${sliceMisses === 'none' ? '' : ', or sooner if many miss'}`;
  return { basis: 'loop', regions, reason: `${opening} region ends ${workMark(profile)} every ${work}.` };
}

/** Regions that end at the chosen marks and at the end of the trace. None is without instructions, if the trace is not. */
export function between(profile: Profile, ends: (mark: Mark, at: number) => boolean): Region[] {
  const { marks, end } = profile;
  const regions: Region[] = [];
  let from = 0;
  marks.forEach((mark, to) => {
    const inside = mark.instructions > marks[from].instructions && mark.instructions < end.instructions;
    if (mark !== end && !(inside && ends(mark, to))) return;
    regions.push({ from, to });
    from = to;
  });
  return regions;
}

/** The name of a mark that holds whatever the machine: a barrier's number, or a loop's address and count. */
export function nameOf({ trace, end }: Profile, mark: Mark): string {
  if (mark === end) return 'end';
  if (mark.kind === MarkKind.Barrier) return `barrier ${mark.barriers}`;
  if (mark.kind === MarkKind.Tasks) return `task ${mark.tasks}`;
  if (mark.loop === NONE) return `instruction ${mark.instructions}`;
  return `loop 0x${trace.blocks.addresses[mark.loop].toString(16)} count ${mark.loopCount}`;
}

/** Regions between the marks of one kind, with the short ones joined and the long ones split at work marks. */
function evened(
  profile: Profile,
  kind: MarkKind,
  { splitSlices }: SamplingSettings,
): { regions: Region[]; changes: string } {
  const { marks, options } = profile;
  const longest = splitSlices === 'never' ? Infinity : splitSlices;
  const length = (from: number, to: number): number => slicesOf(profile, { from, to });
  const ends = new Set<number>();
  let split = 0;
  let start = 0;
  let last = 0;
  for (const { from, to } of between(profile, (mark) => mark.kind === kind)) {
    if (length(from, to) > longest) {
      split++;
      for (let at = from + 1; at < to; at++) {
        if (marks[at].kind !== MarkKind.Work || Math.min(length(start, at), length(at, to)) < SHORTEST_REGION)
          continue;
        ends.add((start = at));
      }
    }
    if (length(start, to) < SHORTEST_REGION) continue;
    ends.add((start = to));
    last++;
  }
  const all = kind === MarkKind.Barrier ? profile.end.barriers : profile.end.tasks / options.sliceTasks;
  const joined = Math.max(0, Math.floor(all) - last);
  const changes = [
    joined > 0 && `${counted(joined, 'short one')} joined to a neighbour`,
    split > 0 && `${counted(split, 'long one')} split ${workMark(profile)}`,
  ].filter(Boolean);
  return {
    regions: between(profile, (_, at) => ends.has(at)),
    changes: changes.length > 0 ? `, with ${changes.join(' and ')}` : '',
  };
}

function workMark({ trace }: Profile): string {
  return hasLoops(trace) ? 'at loop entries' : 'by instruction count';
}
