import { describe, expect, test } from 'vitest';
import { compareWithBookSim } from '../../../bench/booksim.js';
import { Queue } from '../../../engine/event-queue.js';
import { createContext } from '../../../models/chip.js';
import { dataFlits } from '../../../models/coherence/message-kinds.js';
import { Lane } from '../../../models/lanes.js';
import { Mesh, Port, portAt, tileOf } from '../../../models/noc/mesh.js';
import { Messages } from '../../../models/noc/messages.js';
import { createNetwork } from '../../../models/noc/models.js';
import { Routes } from '../../../models/noc/routes.js';
import { simulateTraffic } from '../../../models/noc/traffic.js';
import { machineOf } from '../chip.js';

/** Sends packets, each [from, to, flits, virtual network, delay], and returns when each arrived. */
function carry({ epoch = 0, ...settings }, ...packets: number[][]) {
  const context = createContext(machineOf(settings));
  const { queue, machine } = context;
  const messages = new Messages();
  const network = createNetwork({
    ...context,
    noc: machine.noc,
    lineFlits: dataFlits(machine),
    mostFlits: Math.max(...packets.map(([, , flits]) => flits)),
    mesh: Mesh.of(machine),
    messages,
  });
  Object.assign(network, { epoch });
  const ids = packets.map(([from, to, flits, virtualNetwork = 0, delay = 0]) => {
    const message = messages.create(portAt(from, Port.Cache), portAt(to, Port.Home), flits, virtualNetwork);
    network.send(message, delay);
    return message;
  });
  const arrivals = new Map();
  for (;;) {
    for (let message; (message = queue.take(Lane.Deliver)) !== Queue.Empty;) arrivals.set(message, queue.now);
    if (network.transport()) queue.step();
    else if (!queue.advance()) break;
  }
  return {
    arrivals: ids.map((id) => arrivals.get(id)),
    linkFlits: context.linkFlits.reduce((sum, flits) => sum + flits),
  };
}

describe.each(['flit', 'packet', 'ideal'])('a lone packet in the %s model', (model) => {
  test.each([
    [1, 1, 1],
    [7, 1, 7],
    [6, 2, 3],
    [5, 2, 3],
  ])('crosses the Manhattan distance with %i cores on %i×%i', (cores, rows, columns) => {
    for (let from = 0; from < rows * columns; from++) {
      for (let to = 0; to < rows * columns; to++) {
        const hops =
          Math.abs((from % columns) - (to % columns)) +
          Math.abs(Math.floor(from / columns) - Math.floor(to / columns));
        expect(carry({ cores, noc: { rows, model } }, [from, to, 1])).toEqual({
          arrivals: [2 * hops + 5],
          linkFlits: hops,
        });
      }
    }
  });

  test('takes the cycles of Garnet’s formula, whatever its length and the buffers', () => {
    for (const bufferFlits of [1, 2, 3, 4, 5, 8]) {
      for (const flits of [1, 2, 4, 5, 9, 68]) {
        const stalls = Math.floor((flits - 1) / bufferFlits) * Math.max(0, 5 - bufferFlits);
        const { arrivals } = carry({ cores: 8, noc: { model, bufferFlits } }, [0, 7, flits]);
        expect(arrivals).toEqual([2 * 4 + 5 + flits - 1 + stalls]);
      }
    }
  });

  test('pays for each router and link', () => {
    // 3 routers of 4 cycles, 4 links of 3, 2 in the endpoints. The third flit waits for a credit: 12 cycles after the first.
    const noc = { model, rows: 1, routerLatency: 4, linkLatency: 3, bufferFlits: 2 };
    expect(carry({ cores: 3, noc }, [0, 2, 3]).arrivals).toEqual([12 + 12 + 2 + 12]);
  });
});

describe('two packets from one endpoint', () => {
  const mesh = (noc) => ({ cores: 2, noc: { bufferFlits: 8, ...noc } });

  test('take turns on the link, flit by flit', () => {
    expect(carry(mesh({}), [0, 1, 4], [0, 1, 4]).arrivals).toEqual([7 + 6, 7 + 7]);
  });

  test('follow each other if there is one channel, the second once the first tail’s credit is back', () => {
    expect(carry(mesh({ vcs: 1 }), [0, 1, 4], [0, 1, 4]).arrivals).toEqual([7 + 3, 3 + 5 + 7 + 3]);
  });

  test('do not share the channels of different virtual networks', () => {
    expect(carry(mesh({ vcs: 1 }), [0, 1, 40, 0], [0, 1, 1, 2, 10]).arrivals).toEqual([7 + 40, 10 + 7]);
  });

  test('go one after the other in the packet model, and together in the ideal one', () => {
    expect(carry(mesh({ model: 'packet' }), [0, 1, 4], [0, 1, 4]).arrivals).toEqual([7 + 3, 7 + 7]);
    expect(carry(mesh({ model: 'ideal' }), [0, 1, 4], [0, 1, 4]).arrivals).toEqual([7 + 3, 7 + 3]);
  });
});

test('a request waits out an older line of up to nine flits, and takes turns with a longer one', () => {
  // It is made, and starts, 20 cycles on. The line starts two cycles before it.
  const arrivalsWith = (flitBytes: number, flits: number) =>
    carry({ cores: 2, noc: { flitBytes } }, [0, 1, flits, 0, 18], [0, 1, 1, 0, 20]).arrivals;
  expect(arrivalsWith(8, 9)).toEqual([18 + 7 + 8, 18 + 9 + 7]);
  expect(arrivalsWith(4, 18)).toEqual([18 + 7 + 17 + 1, 20 + 1 + 7]);
});

test('a packet takes the one virtual channel that is free, and passes two long ones', () => {
  const settings = { cores: 2, noc: { bufferFlits: 8, vcs: 3 } };
  const { arrivals } = carry(settings, [0, 1, 40], [0, 1, 40], [0, 1, 1, 0, 10]);
  // It may have to let a flit of each of the others go first.
  expect(arrivals[2]).toBeLessThanOrEqual(10 + 7 + 2);
});

describe('the packet model books a link', () => {
  const arrivalsOf = (...packets) =>
    carry({ cores: 2, noc: { model: 'packet', bufferFlits: 8 } }, ...packets).arrivals;

  test('up to four cycles ahead, and for a later packet only when it starts', () => {
    expect(arrivalsOf([0, 1, 4, 0, 4], [0, 1, 8])).toEqual([4 + 7 + 3, 8 + 7 + 7]);
    expect(arrivalsOf([0, 1, 4, 0, 5], [0, 1, 8])).toEqual([8 + 7 + 3, 7 + 7]);
  });

  test('before an earlier booking if the packet fits there, and else after it', () => {
    expect(arrivalsOf([0, 1, 4, 0, 4], [0, 1, 2], [0, 1, 1, 0, 4])).toEqual([4 + 7 + 3, 7 + 1, 8 + 7]);
  });
});

test('a lone tile gets through all that it offers, and only the cycles asked for are measured', () => {
  // It sends itself a packet of one flit in every cycle.
  const set = { cores: 1, lineBytes: 32, noc: { model: 'ideal', flitBytes: 64 } };
  expect(simulateTraffic({ rate: 1, cycles: 100, set })).toMatchObject({
    packetFlits: 1,
    packets: 100,
    accepted: 1,
  });
});

test('with one tile, the worst served source is the mean', () => {
  const { packets, packetFlits, accepted, leastAccepted } = simulateTraffic({
    cycles: 1000,
    set: { cores: 1 },
  });
  expect(packets * packetFlits).toBeGreaterThan(packets);
  expect([accepted, leastAccepted]).toEqual(Array(2).fill((packets * packetFlits) / 1000));
});

test.each(['flit', 'packet'])(
  'with 64 cores sending to one tile in the %s model, latency rises and nobody starves',
  (model) => {
    const runs = [0.002, 0.008, 0.014, 0.05].map((rate) =>
      simulateTraffic({ pattern: 'hotspot', rate, cycles: 30_000, set: { cores: 64, 'noc.model': model } }),
    );
    const latencies = runs.map(({ averageLatency }) => averageLatency);
    expect(latencies).toEqual(latencies.toSorted((a, b) => a - b));
    expect(latencies[3]).toBeGreaterThan(10 * latencies[0]);
    for (const { accepted, leastAccepted } of runs) {
      // The tile's port takes one flit a cycle, give or take the packet under way when the count began.
      expect(accepted * 64).toBeLessThanOrEqual(1.001);
      expect(leastAccepted).toBeGreaterThan(0);
    }
    expect(runs[3].busiestLink).toBeLessThanOrEqual(1);
    expect(runs[3].accepted * 64).toBeGreaterThan(0.9);
  },
);

test.each([
  { 'noc.model': 'packet' },
  { 'noc.model': 'flit', lineBytes: 4096, 'l1.ways': 1, 'noc.flitBytes': 8 },
])('a saturated link is all but full, and no more: %j', (set) => {
  const { busiestLink } = simulateTraffic({ pattern: 'transpose', rate: 0.6, set });
  expect(busiestLink).toBeLessThanOrEqual(1);
  expect(busiestLink).toBeGreaterThan(0.85);
});

test('synthetic traffic warns of what it ignores, and of an overloaded ideal link', () => {
  const set = { 'l1.ways': 2, noc: { model: 'ideal', flitBytes: 8 } };
  expect(simulateTraffic({ pattern: 'transpose', rate: 0.6, cycles: 500, set }).warnings).toEqual([
    expect.stringContaining('l1.ways does not apply'),
    expect.stringContaining('no contention'),
  ]);
});

test('a new epoch of the packet model’s bookings changes nothing', () => {
  const jam = Array.from({ length: 60 }, (_, at) => [at % 3, 7, 5, 0, at]);
  const settings = { cores: 8, 'noc.model': 'packet' };
  const usual = carry(settings, ...jam);
  expect(carry({ ...settings, epoch: -(2 ** 30) }, [0, 1, 2, 0, 10]).arrivals).toEqual([10 + 7 + 1]);
  expect(usual.arrivals.at(-1)).toBeGreaterThan(60 * 5);
  for (const cycle of [0, 10, 40])
    expect(carry({ ...settings, epoch: cycle - 2 ** 30 }, ...jam)).toEqual(usual);
});

test.each([
  [1, 1],
  [1, 6],
  [6, 1],
  [3, 5],
])('the table of a %i×%i mesh has the links that its routers choose', (rows, columns) => {
  const mesh = new Mesh(rows, columns);
  const { starts, links } = new Routes(mesh);
  for (let from = 0; from < mesh.tiles; from++) {
    for (let to = 0; to < mesh.tiles; to++) {
      const chosen = [];
      for (let tile = from; tile !== to; tile = tileOf(mesh.facing[chosen.at(-1)]))
        chosen.push(mesh.route(tile, portAt(to, Port.Home)));
      const route = mesh.displacement(from, to);
      const listed = links.subarray(starts[route], starts[route + 1]);
      expect(Array.from(listed, (link) => portAt(from, 0) + link)).toEqual(chosen);
    }
  }
});

test('a 4×4 mesh saturates and slows as in BookSim', () => {
  const [{ saturationError, worstLatencyError }] = compareWithBookSim((name) => name === '4×4 uniform');
  expect(Math.abs(saturationError)).toBeLessThan(0.1);
  expect(worstLatencyError).toBeLessThan(0.15);
});

test.each([
  [{ pattern: 'spiral' }, /no traffic pattern "spiral"/],
  [{ rate: 1.5 }, /expected 0 to 1/],
  [{ rate: NaN }, /expected 0 to 1/],
  [{ pattern: 'transpose', set: { cores: 8 } }, /needs a square mesh, and this one is 2×4/],
  [{ machine: 'clustered-bus' }, /one mesh/],
])('synthetic traffic refuses %j', (options, cause) => {
  expect(() => simulateTraffic(options)).toThrow(cause);
});
