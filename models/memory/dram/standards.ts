/** The built-in DRAM parts, as rows of data. */

/** In clocks of the DRAM. `_S` is between bank groups, and `_L` within one. */
export const TIMINGS = {
  tCL: 'From a read to its data',
  tCWL: 'From a write to its data',
  tRCD: 'From an activation to a read or write',
  tRP: 'From a precharge to the next activation',
  tRAS: 'From an activation to the precharge. tRC is this plus tRP',
  tRTP: 'From a read to the precharge',
  tWR: 'From the end of a write’s data to the precharge',
  tCCD_S: 'Between two reads, or two writes, in different bank groups',
  tCCD_L: 'Between two reads in one bank group',
  tCCD_L_WR: 'Between two writes in one bank group',
  tRRD_S: 'Between two activations in different bank groups',
  tRRD_L: 'Between two activations in one bank group',
  tWTR_S: 'From the end of a write’s data to a read in another bank group',
  tWTR_L: 'From the end of a write’s data to a read in its bank group',
  tFAW: 'The window in which a rank takes at most four activations',
  tRTRS: 'The pause on the data bus when it changes rank, or from reading to writing',
  tRFC: 'The length of a refresh',
  tREFI: 'Between two refreshes of a rank',
};

export type TimingName = keyof typeof TIMINGS;

/** What a setting of the same name can change. */
export interface DramPart extends Readonly<Record<TimingName, number>> {
  readonly clockGHz: number;
  readonly bankGroups: number;
  readonly groupBanks: number;
  readonly rows: number;
  readonly rowBytes: number;
}

export interface Standard {
  readonly part: DramPart;
  /** Clocks for which a burst holds the data bus. */
  readonly burstClocks: number;
  /** Whether a row command and a column command can issue in one clock. */
  readonly hasRowBus: boolean;
  /** Whether `row-major` takes the bank group from lower address bits than the bank. */
  readonly groupBitsFirst: boolean;
  /** In a rank. */
  readonly devices: number;
  readonly volts: number;
  /** Of one device, under the data sheet's names. */
  readonly milliamps: Readonly<Record<'IDD0' | 'IDD2N' | 'IDD3N' | 'IDD4R' | 'IDD4W' | 'IDD5', number>>;
}

/** What one read or write command moves, in every standard here. */
export const BURST_BYTES = 64;

// prettier-ignore
export const STANDARDS = {
  // A 64-bit channel of 8 Gb x8 devices, from DRAMsim3's configuration of that part.
  'ddr4-3200': {
    part: {
      clockGHz: 1.6, bankGroups: 4, groupBanks: 4, rows: 65_536, rowBytes: 8192,
      tCL: 22, tCWL: 16, tRCD: 22, tRP: 22, tRAS: 52, tRTP: 12, tWR: 24,
      tCCD_S: 4, tCCD_L: 8, tCCD_L_WR: 8, tRRD_S: 4, tRRD_L: 8, tWTR_S: 4, tWTR_L: 12,
      tFAW: 34, tRTRS: 1, tRFC: 560, tREFI: 12_480,
    },
    burstClocks: 4, hasRowBus: false, groupBitsFirst: true, devices: 8, volts: 1.2,
    milliamps: { IDD0: 57, IDD2N: 37, IDD3N: 52, IDD4R: 168, IDD4W: 150, IDD5: 250 },
  },

  // One 32-bit channel of 16 Gb x8 devices; a DIMM has two. The timings are Ramulator 2's DDR5_4800AN. tFAW and the
  // currents are those that gem5's ddr5.py quotes from Micron's data sheets.
  'ddr5-4800': {
    part: {
      clockGHz: 2.4, bankGroups: 8, groupBanks: 4, rows: 65_536, rowBytes: 4096,
      tCL: 34, tCWL: 32, tRCD: 34, tRP: 34, tRAS: 77, tRTP: 18, tWR: 72,
      tCCD_S: 8, tCCD_L: 12, tCCD_L_WR: 48, tRRD_S: 8, tRRD_L: 12, tWTR_S: 6, tWTR_L: 24,
      tFAW: 32, tRTRS: 2, tRFC: 708, tREFI: 9360,
    },
    burstClocks: 8, hasRowBus: false, groupBitsFirst: true, devices: 4, volts: 1.1,
    milliamps: { IDD0: 122, IDD2N: 92, IDD3N: 142, IDD4R: 530, IDD4W: 479, IDD5: 277 },
  },

  // One 128-bit channel of an 8 Gb stack, from DRAMsim3's configuration of that part. A stack has eight.
  hbm2: {
    part: {
      clockGHz: 1, bankGroups: 4, groupBanks: 4, rows: 32_768, rowBytes: 2048,
      tCL: 14, tCWL: 4, tRCD: 14, tRP: 14, tRAS: 34, tRTP: 5, tWR: 16,
      tCCD_S: 1, tCCD_L: 2, tCCD_L_WR: 2, tRRD_S: 4, tRRD_L: 6, tWTR_S: 6, tWTR_L: 8,
      tFAW: 30, tRTRS: 2, tRFC: 260, tREFI: 3900,
    },
    burstClocks: 2, hasRowBus: true, groupBitsFirst: false, devices: 1, volts: 1.2,
    milliamps: { IDD0: 65, IDD2N: 40, IDD3N: 55, IDD4R: 390, IDD4W: 500, IDD5: 250 },
  },
} satisfies Record<string, Standard>;

export type StandardName = keyof typeof STANDARDS;
