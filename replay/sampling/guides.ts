/** A *guide* is a count that the profile gives for every region, and that a simulated count should go up and down with. */
import type { Machine } from '../../models/settings/machine.js';
import {
  accesses,
  firstUses,
  newCode,
  privateMisses,
  sharedMisses,
  sharedWritebacks,
  sharingMisses,
  sizeOfCache,
  sizeOfChip,
  type Running,
} from './expected-counts.js';
import type { Profile } from './profile/profile.js';
import { Place } from './profile/records.js';

export type Guide =
  | 'instructions'
  /** On the simple machine: as time, and as the work of all threads. */
  | 'cycles'
  | 'busyCycles'
  | 'events'
  | 'accesses'
  | 'l1Misses'
  | 'smallL1Misses'
  /** Of the last private level. */
  | 'privateMisses'
  | 'sharingMisses'
  | 'firstUses'
  | 'chipMisses'
  | 'smallChipMisses'
  | 'writebacks'
  | 'newCode';

/** Lines that crowd into few sets miss as they would in a smaller cache. */
const SMALLER = 1 / 4;

export function guidesFor(profile: Profile, machine: Machine): Readonly<Record<Guide, Running>> {
  const { marks, threads } = profile;
  const ofThreads = (field: Place): Running =>
    Float64Array.from(marks, (_, mark) => {
      let total = 0;
      for (let thread = 0; thread < threads; thread++) total += profile.place(mark, thread, field);
      return total;
    });
  const [l1, chip] = [sizeOfCache(machine.l1), sizeOfChip(machine)];
  const l1Misses = privateMisses(profile, l1);
  const chipMisses = sharedMisses(profile, chip);
  return {
    instructions: Float64Array.from(marks, (mark) => mark.instructions),
    cycles: Float64Array.from(marks, (mark) => mark.cycles),
    busyCycles: ofThreads(Place.BusyCycles),
    events: ofThreads(Place.Events),
    accesses: accesses(profile),
    l1Misses,
    smallL1Misses: privateMisses(profile, { ...l1, lines: SMALLER * l1.lines }),
    privateMisses:
      machine.privateL2.size > 0 ? privateMisses(profile, sizeOfCache(machine.privateL2)) : l1Misses,
    sharingMisses: sharingMisses(profile),
    firstUses: firstUses(profile),
    chipMisses,
    smallChipMisses: sharedMisses(profile, { ...chip, lines: SMALLER * chip.lines }),
    writebacks: sharedWritebacks(profile, chip, chipMisses),
    newCode: newCode(profile),
  };
}
