/** How long each DRAM command must wait after each other one. */
import type { Machine } from '../../settings/machine.js';
import { STANDARDS } from './standards.js';

export const enum Command {
  Activate,
  Precharge,
  Read,
  Write,
  /** Of all banks of a rank. */
  Refresh,
  Count,
}

/** Where the later command goes, as seen from the earlier. A rank includes its groups, and a group its banks. */
export const enum Scope {
  Bank,
  Group,
  Rank,
  OtherRanks,
  Count,
}

export type TimingRule = readonly [
  scope: Scope,
  earlier: readonly Command[],
  later: readonly Command[],
  clocks: number,
];

/** All rules but tFAW, which spans five commands. */
export function timingRules(dram: Machine['dram']): TimingRule[] {
  const { tCL, tCWL, tRCD, tRP, tRAS, tRTP, tWR, tRTRS, tRFC } = dram;
  const { tCCD_S, tCCD_L, tCCD_L_WR, tRRD_S, tRRD_L, tWTR_S, tWTR_L } = dram;
  const { burstClocks: burst, hasRowBus } = STANDARDS[dram.standard];
  const [ACT, PRE, RD, WR, REF] = [
    Command.Activate,
    Command.Precharge,
    Command.Read,
    Command.Write,
    Command.Refresh,
  ];
  const commandBuses = hasRowBus ? [[ACT, PRE, REF], [RD, WR]] : []; // prettier-ignore
  // prettier-ignore
  return [
    [Scope.Bank,       [ACT], [RD, WR],   tRCD],
    [Scope.Bank,       [ACT], [PRE],      tRAS],
    [Scope.Bank,       [PRE], [ACT],      tRP],
    [Scope.Bank,       [RD],  [PRE],      tRTP],
    [Scope.Bank,       [WR],  [PRE],      tCWL + burst + tWR],

    [Scope.Group,      [ACT], [ACT],      tRRD_L],
    [Scope.Group,      [RD],  [RD],       tCCD_L],
    [Scope.Group,      [WR],  [WR],       tCCD_L_WR],
    [Scope.Group,      [WR],  [RD],       tCWL + burst + tWTR_L],

    [Scope.Rank,       [ACT], [ACT],      tRRD_S],
    [Scope.Rank,       [RD],  [RD],       Math.max(burst, tCCD_S)],
    [Scope.Rank,       [WR],  [WR],       Math.max(burst, tCCD_S)],
    [Scope.Rank,       [RD],  [WR],       tCL + burst + tRTRS - tCWL],
    [Scope.Rank,       [WR],  [RD],       tCWL + burst + tWTR_S],
    [Scope.Rank,       [PRE], [REF],      tRP],
    [Scope.Rank,       [REF], [ACT, REF], tRFC],

    [Scope.OtherRanks, [RD],  [RD],       burst + tRTRS],
    [Scope.OtherRanks, [WR],  [WR],       burst],
    [Scope.OtherRanks, [RD],  [WR],       tCL + burst + tRTRS - tCWL],
    [Scope.OtherRanks, [WR],  [RD],       tCWL + burst + tRTRS - tCL],

    // Each of two command buses carries one command a clock. With a single bus, the channel sees to that.
    ...commandBuses.flatMap((commands): TimingRule[] => [
      [Scope.Rank,       commands, commands, 1],
      [Scope.OtherRanks, commands, commands, 1],
    ]),
  ];
}
