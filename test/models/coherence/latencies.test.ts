/** Unloaded latencies, from the L1's look-up to its fill, as sums of the settings. */
import { describe, expect, test } from 'vitest';
import { Chip } from '../chip.js';

// Each router with its link takes 2 cycles, leaving the last one 3, and each further flit 1. A line is 5 flits.
const control = (hops: number): number => 2 * (hops + 1) + 3;
const data = (hops: number): number => control(hops) + 4;

const SEND = 2;
const BANK = 10;
const DIRECTORY = 4;
const MEMORY = 120 + 3;

/** On a 2×2 mesh, line 3 has its bank and its controller on tile 3: two hops from core 0, one from cores 1 and 2. */
const MESH = { cores: 4, 'memory.pages': 'recorded', 'noc.model': 'ideal' };
const FROM_MEMORY = SEND + control(2) + BANK + control(0) + MEMORY + data(0) + DIRECTORY + data(2);

describe('two levels', () => {
  test.each(['flit', 'packet', 'ideal'])('a read from memory, on the %s network', (model) => {
    expect(FROM_MEMORY).toBe(175);
    expect(new Chip([MESH, { 'noc.model': model }]).read(0, 3)).toBe(FROM_MEMORY);
  });

  test('a read from the owner, a read from the bank, and an upgrade', () => {
    const chip = new Chip(MESH);
    chip.write(0, 3);
    expect(chip.read(1, 3)).toBe(SEND + control(1) + DIRECTORY + control(2) + SEND + data(1));
    expect(chip.read(2, 3)).toBe(SEND + control(1) + BANK + data(1));
    // Core 0 is invalidated over two hops and answers over one; core 1 over one, and answers over two.
    expect(chip.write(2, 3)).toBe(SEND + control(1) + DIRECTORY + control(2) + SEND + control(1));
  });

  test('a lone reader writes for nothing under MESI, and upgrades under MSI', () => {
    const writeAfterRead = (protocol: string): number => {
      const chip = new Chip([MESH, { 'directory.protocol': protocol }]);
      chip.read(0, 3);
      return chip.write(0, 3);
    };
    expect(writeAfterRead('mesi')).toBe(0);
    expect(writeAfterRead('msi')).toBe(SEND + control(2) + DIRECTORY + control(2));
  });

  test('a controller on another tile costs the way there and back', () => {
    expect(new Chip([MESH, { 'memory.tiles': [0] }]).read(0, 3)).toBe(
      FROM_MEMORY + 2 * (control(2) - control(0)),
    );
  });

  test('one controller takes lines in turn, at its bandwidth', () => {
    const second = (gbPerSecond: number): number =>
      new Chip({ ...MESH, cores: 1, 'memory.gbPerSecond': gbPerSecond }).readTogether([0, 0], [0, 1]);
    // 64 bytes at 3.2 GB/s are 40 cycles at 2 GHz.
    expect(second(3.2) - second(100_000)).toBe(40);
  });
});

describe('three levels', () => {
  const L2 = 8;
  const THREE = { ...MESH, l1: { size: 64, ways: 1 }, 'privateL2.size': '4KiB' };

  test('a miss pays the private L2 on its way, and a hit there nothing else', () => {
    const chip = new Chip(THREE);
    expect(chip.read(0, 3)).toBe(L2 + FROM_MEMORY);
    chip.read(0, 4);
    expect(chip.read(0, 3)).toBe(L2);
    expect(chip.counts.privateL2).toMatchObject({ accesses: 3, misses: 2 });
    expect(chip.counts.l2.accesses).toBe(2);
  });

  test('an owner asks its L1 before it answers', () => {
    const chip = new Chip(THREE);
    chip.write(0, 3);
    expect(chip.read(1, 3)).toBe(L2 + SEND + control(1) + DIRECTORY + control(2) + SEND + data(1));
  });

  test('barrierpoint’s L3 takes the paper’s 30 cycles, averaged over cores and banks', () => {
    const chip = new Chip({ extends: 'barrierpoint', cores: 8, 'memory.pages': 'recorded' });
    let sum = 0;
    for (let pair = 0; pair < 64; pair++) {
      const core = pair >> 3;
      chip.read((core + 1) % 8, pair);
      sum += chip.read(core, pair) - L2;
    }
    expect(sum / 64).toBe(30);
  });
});

describe('sockets', () => {
  const LINK = 50;
  const CONTROLLER = 3;
  /** Two sockets of one tile each. Memory for the first megabyte is in socket 0. */
  const SOCKETS = { ...MESH, cores: 2, 'socket.cores': 1 };
  const TO_BANK = SEND + control(0) + BANK;
  const FROM_BANK = DIRECTORY + data(0);

  test('memory is near to one socket, and a link away from the other', () => {
    expect(new Chip(SOCKETS).read(0, 0)).toBe(TO_BANK + control(0) + MEMORY + data(0) + FROM_BANK);
    expect(new Chip(SOCKETS).read(1, 0)).toBe(TO_BANK + LINK + MEMORY + LINK + FROM_BANK);
  });

  test('a line that is modified in another socket, and then a write to it', () => {
    const chip = new Chip(SOCKETS);
    chip.write(1, 0);
    const lending = CONTROLLER + LINK + DIRECTORY + control(0) + SEND + data(0) + BANK + LINK;
    expect(chip.read(0, 0)).toBe(TO_BANK + control(0) + lending + CONTROLLER + data(0) + FROM_BANK);
    expect(chip.counts.memory).toMatchObject({ reads: 1, writes: 1 });

    const dropping = CONTROLLER + LINK + DIRECTORY + control(0) + SEND + control(0) + DIRECTORY + LINK;
    const granting = CONTROLLER + control(0) + DIRECTORY + control(0);
    expect(chip.write(0, 0)).toBe(TO_BANK + control(0) + dropping + granting);
    expect(chip.counts.memory.reads).toBe(1);
  });

  test.each([8, 32, 128])(
    'a link takes its time by a message’s bytes, with flits of %i on the chip',
    (flitBytes) => {
      const chip = new Chip({
        ...SOCKETS,
        'socket.gbPerSecond': 0.2,
        'noc.flitBytes': flitBytes,
        'noc.bufferFlits': 16,
      });
      // A byte takes 10 cycles. The second line leaves when the 72 bytes of the first have.
      const alone = new Chip(chip.context.machine).read(1, 0);
      expect(chip.readTogether([1, 0], [1, 1])).toBe(alone + 720);
    },
  );

  test('a line that one core has fetched serves its whole socket, without leaving it', () => {
    const chip = new Chip({ ...MESH, cores: 8, 'socket.cores': 4 });
    chip.read(0, 3);
    chip.read(4, 3);
    const { packets } = chip.counts.socket;
    expect(chip.read(5, 3)).toBe(SEND + control(1) + BANK + data(1));
    expect(chip.counts.socket.packets).toBe(packets);
  });
});

describe('clusters on a bus', () => {
  const BUS = { cores: 16, interconnect: 'bus', 'memory.controllers': 4, 'memory.pages': 'recorded' };
  const SNOOP = 6;
  const LINE = 5;
  const ORDERED = BANK + DIRECTORY + SNOOP;
  const PROBE = DIRECTORY + SEND;

  test('memory, the own L2, a neighbour’s L1, another cluster, and an upgrade', () => {
    const chip = new Chip(BUS);
    expect(chip.write(0, 0)).toBe(ORDERED + MEMORY + LINE);
    expect(chip.read(1, 0)).toBe(BANK + PROBE);
    expect(chip.read(2, 0)).toBe(BANK);
    expect(chip.read(4, 0)).toBe(ORDERED + BANK + LINE);
    expect(chip.write(4, 0)).toBe(ORDERED);
    expect(chip.read(8, 0)).toBe(ORDERED + BANK + PROBE + LINE);
    // The owner keeps a dirty line that it shares.
    expect(chip.read(12, 0)).toBe(ORDERED + BANK + LINE);
    expect(chip.counts.memory).toMatchObject({ reads: 1, writes: 0 });
  });

  test('a bus at half the clock takes twice its cycles', () => {
    expect(new Chip({ ...BUS, 'bus.clockGHz': 1 }).read(0, 0)).toBe(ORDERED + MEMORY + LINE + SNOOP + LINE);
  });

  test('requests share the address lines, and answers the data lines', () => {
    const last = (settings: object): number =>
      new Chip({ ...BUS, ...settings }).readTogether([0, 0], [4, 1], [8, 2]);
    expect(last({ 'bus.addressCycles': 20 })).toBe(ORDERED + 2 * 20 + MEMORY + LINE);
    expect(last({ 'bus.addressCycles': 1 })).toBe(ORDERED + MEMORY + 3 * LINE);
  });

  test('taking turns, a cluster need not wait for all of another’s older requests', () => {
    const last = (arbitration: string): number =>
      new Chip({ ...BUS, bus: { arbitration, addressCycles: 20 } }).readTogether(
        [0, 0],
        [1, 1],
        [2, 2],
        [4, 3],
      );
    expect(last('round-robin')).toBe(ORDERED + 20 + MEMORY + LINE);
    expect(last('oldest')).toBe(ORDERED + 3 * 20 + MEMORY + LINE);
  });
});
