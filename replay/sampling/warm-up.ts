/** How far back the warm-up of a point reaches, and in what steps. */
import type { Machine } from '../../models/settings/machine.js';
import { hasAnyPrefetcher } from '../../models/settings/prefetchers.js';
import { InputError } from '../../support/errors.js';
import { counted } from '../../support/format.js';
import { privateMisses, sharedMisses, sizeOfCache, sizeOfChip, type Running } from './expected-counts.js';
import type { Profile } from './profile/profile.js';
import { slicesOf } from './regions.js';

/** How many slices before a point pass without timing through the whole chip, and through its branch predictors. */
export interface LeadIn {
  readonly chip: number;
  readonly branches: number;
  /** How many of the last of them are simulated in detail. See `spansOf`. */
  readonly timed: number;
  /** Whether it is the other warm-up of a check. */
  readonly isCheck?: boolean;
}

/** The caches of one level, all together. */
interface Level {
  readonly lines: number;
  readonly misses: Running;
}

/** A predictor holds the branches of far more code than one slice runs. */
const FIRST_BRANCHES = 8;
/** A step of the warm-up ends once this share of a cache has been replaced. */
const STEP_SHARE = 1 / 4;
/** The longest lead-in that a check gives a cache to turn over in, in slices. */
const LONGEST_TURNOVER = 64;

export function seesAllBranches({ chip, branches }: LeadIn): boolean {
  return Math.max(chip, branches) === Infinity;
}

/** Whether a cache below the L1 goes by more than the order of last use, and so remembers much. */
export function hasLongMemory({ privateL2, l2 }: Machine): boolean {
  return l2.replacement !== 'lru' || (privateL2.size > 0 && privateL2.replacement !== 'lru');
}

/** Such a cache may keep what it learnt long before a point, which no check would show. */
export function policyWarnings(machine: Machine): string[] {
  const { warmup } = machine.sampling;
  if (!hasLongMemory(machine) || warmup === 'carry' || warmup === 'all') return [];
  return [
    `sampling.warmup=${warmup} cannot rebuild the state of a policy other than LRU, so the error may be larger than the interval: use carry`,
  ];
}

/** The lead-in that a run starts with. */
export function firstLeadIn(machine: Machine, threads: number): LeadIn {
  const timed = timedSlices(machine, threads);
  return {
    chip: Math.max(timed, firstSlices(machine)),
    branches: machine.sampling.warmup === 'carry' ? FIRST_BRANCHES : 0,
    timed,
  };
}

/**
 * An out-of-order core would start each point with an empty pipeline, and end it by draining. Threads that share a core
 * would each pass through the point within one turn, and their waits for the core would not count.
 */
export function timedSlices({ sampling, core, cores, scheduler }: Machine, threads: number): number {
  const { timedLeadIn, warmup } = sampling;
  const ownCores = scheduler.map.length > 0 ? new Set(scheduler.map.slice(0, threads)).size : cores;
  if (timedLeadIn === 'auto')
    return Number(warmup === 'carry' && core.model === 'ooo' && threads <= ownCores);
  if (timedLeadIn > 0 && threads > ownCores)
    throw new InputError(
      `sampling.timedLeadIn needs a core for each thread, and ${threads} threads share ${counted(ownCores, 'core')}`,
    );
  return timedLeadIn;
}

/** Recent lines teach a predictor or a prefetcher nothing. */
function firstSlices(machine: Machine): number {
  const { sampling, core, l1 } = machine;
  if (sampling.warmup === 'all') return Infinity;
  if (sampling.warmup === 'none') return 0;
  if (sampling.warmup === 'region') return sampling.warmupSlices;
  if (sampling.warmup === 'mru') return core.model === 'ooo' ? sampling.warmupSlices : 0;
  const learns = core.model === 'ooo' || hasAnyPrefetcher(machine) || l1.replacement !== 'lru';
  return Number(learns || hasLongMemory(machine));
}

/** The mark at which the lead-in to a point begins. One that is longer than what precedes the point is shortened. */
export function leadInStart({ marks }: Profile, mark: number, slices: number): number {
  // Marks lie a little more or less than a slice apart.
  const start = marks[mark].slices - (slices - Math.min(slices, 1) / 2);
  while (mark > 0 && marks[mark].slices > start) mark--;
  return mark;
}

/**
 * One replay of the recent lines gives LRU its whole state. Any other policy must also see which lines are used again
 * while others pass through, so it gets the lines of one short stretch after another. None is left out, as a policy such
 * as SRRIP can keep for a whole run what it learnt at the start.
 */
export class WarmUpSteps {
  private readonly levels: Level[] = [];

  constructor(
    private readonly profile: Profile,
    machine: Machine,
  ) {
    if (!hasLongMemory(machine)) return;
    const { privateL2, l2, cores } = machine;
    const size = sizeOfChip(machine);
    if (l2.replacement !== 'lru')
      this.levels.push({ lines: size.lines, misses: sharedMisses(profile, size) });
    if (privateL2.size === 0 || privateL2.replacement === 'lru') return;
    const own = sizeOfCache(privateL2);
    this.levels.push({
      lines: own.lines * Math.min(cores, profile.threads),
      misses: privateMisses(profile, own),
    });
  }

  /** The checkpoints that the steps lie between, from `since` to `mark`. */
  between(since: number, mark: number): number[] {
    const steps = [since];
    for (let at = since + 1; at < mark && this.levels.length > 0; at++) {
      const last = steps[steps.length - 1];
      const isDue = this.levels.some(({ misses, lines }) => misses[at] - misses[last] >= STEP_SHARE * lines);
      if (isDue && this.profile.marks[at].checkpoint) steps.push(at);
    }
    return [...steps, mark];
  }

  /** How many slices before a mark it takes to replace such caches once. 0 if the chip has none. */
  turnoverSlices(mark: number): number {
    const slices = (from: number): number => slicesOf(this.profile, { from, to: mark });
    let from = mark;
    const lingers = ({ misses, lines }: Level): boolean => misses[mark] - misses[from] < lines;
    while (from > 0 && slices(from) < LONGEST_TURNOVER && this.levels.some(lingers)) from--;
    return slices(from);
  }
}
