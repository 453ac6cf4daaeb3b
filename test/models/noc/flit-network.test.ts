import { describe, expect, test, vi } from 'vitest';
import { EventQueue, Queue } from '../../../engine/event-queue.js';
import { Random } from '../../../engine/random.js';
import { COUNT, COUNTERS } from '../../../models/counters.js';
import { Lane } from '../../../models/lanes.js';
import { FlitNetwork, LONGEST_EPOCH } from '../../../models/noc/flit-network.js';
import { Mesh, portAt } from '../../../models/noc/mesh.js';
import { Field, Messages } from '../../../models/noc/messages.js';
import { Planner } from '../../../models/noc/planner.js';
import { Stepper } from '../../../models/noc/stepper.js';
import { plainMesh, type Offer } from './plain-mesh.js';

const FIRST_SEED = Number(process.env.FUZZ_SEED ?? 0);
const SEEDS = 150 * Number(process.env.FUZZ_SCALE ?? 1);

/** Bursts and lulls on a random mesh, so that it jams and clears again and again. */
function randomCase(seed: number) {
  const random = new Random(seed);
  const pick = (...choices: number[]) => choices[random.below(choices.length)];
  const mesh = new Mesh(pick(1, 2, 3), pick(1, 2, 4));
  const noc = {
    vcs: pick(1, 2, 4, 4, 32),
    bufferFlits: pick(1, 2, 4, 8),
    routerLatency: pick(1, 1, 1, 2, 5, 60),
    linkLatency: pick(1, 1, 1, 1, 3, 30),
  };
  const [lineFlits, gap] = [pick(2, 5, 5, 9, 9, 20), pick(2, 6, 20)];
  let made = 0;
  const offers = Array.from({ length: 80 }, () => ({
    made: (made += pick(0, 1, random.below(gap), random.below(gap), 4 * random.below(gap))),
    delay: pick(0, 1, 2, 2, 10, 16, 17, 40),
    from: random.below(mesh.tiles),
    to: pick(0, random.below(mesh.tiles), random.below(mesh.tiles)),
    sourcePort: pick(0, 0, 1, 2),
    targetPort: pick(0, 1, 1, 2),
    flits: pick(1, 1, lineFlits),
    virtualNetwork: pick(0, 1, 1, 2),
  }));
  return { mesh, noc, lineFlits, offers };
}

/** As `plainMesh`, with the mesh's count of latency. */
function carry(
  { mesh, noc, lineFlits, offers },
  { shortCuts = true, firstCycle = 0, onEnd = undefined } = {},
) {
  const [queue, messages, counters] = [new EventQueue(Lane.Count), new Messages(), COUNTERS.zeros()];
  const linkFlits = new Float64Array(mesh.ports);
  const network = new FlitNetwork({ noc, lineFlits, mesh, queue, messages, counters, linkFlits, shortCuts });
  queue.idle(firstCycle);
  offers.forEach(({ made }, index) => queue.schedule(made, Lane.Core, index));
  const deliveries = [];
  for (;;) {
    for (let message; (message = queue.take(Lane.Deliver)) !== Queue.Empty; messages.release(message))
      deliveries.push([queue.now - firstCycle, messages.get(message, Field.Value)]);
    for (let index; (index = queue.take(Lane.Core)) !== Queue.Empty;) {
      const { from, to, sourcePort, targetPort, flits, virtualNetwork, delay }: Offer = offers[index];
      const message = messages.create(
        portAt(from, sourcePort),
        portAt(to, targetPort),
        flits,
        virtualNetwork,
      );
      messages.set(message, Field.Value, index);
      network.send(message, delay);
    }
    if (network.transport()) queue.step();
    else if (!queue.advance()) break;
  }
  onEnd?.(network);
  return { deliveries, latency: counters[COUNT['noc.latencyCycles']], end: queue.now - firstCycle };
}

test('on random traffic, planned and stepped packets arrive just as in a plain model of buffers and credits', () => {
  const plan = vi.spyOn(Planner.prototype, 'finish');
  for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
    const given = randomCase(seed);
    const { offers, mesh, noc, lineFlits } = given;
    const deliveries = plainMesh(offers, mesh.columns, noc, lineFlits);
    const latency = deliveries.reduce(
      (sum, [cycle, at]) => sum + cycle - offers[at].made - offers[at].delay,
      0,
    );
    const expected = { deliveries, latency, end: deliveries.at(-1)[0] };
    expect(carry(given, { shortCuts: false }), `seed ${seed}, stepped`).toEqual(expected);
    expect(carry(given), `seed ${seed}`).toEqual(expected);
    // The mesh sets its count of cycles back, somewhere in the middle.
    const firstCycle = LONGEST_EPOCH - offers[seed % offers.length].made - (seed % 7);
    expect(carry(given, { firstCycle }), `seed ${seed}, in a new epoch`).toEqual(expected);
  }
  const plans = (isKept: boolean) => plan.mock.results.filter(({ value }) => value === isKept).length;
  expect(plans(true)).toBeGreaterThan(20 * SEEDS);
  expect(plans(false)).toBeGreaterThan(2 * SEEDS);
  plan.mockRestore();
});

describe('on two tiles with one virtual channel', () => {
  const noc = { vcs: 1, bufferFlits: 8, routerLatency: 1, linkLatency: 1 };
  const offer = {
    made: 0,
    delay: 0,
    from: 0,
    to: 1,
    sourcePort: 0,
    targetPort: 1,
    flits: 1,
    virtualNetwork: 0,
  };
  const caseOf = (...offers) => ({
    mesh: new Mesh(1, 2),
    noc,
    lineFlits: 5,
    offers: offers.map((changes) => ({ ...offer, ...changes })),
  });
  function deliveriesAndRewinds(given) {
    const rewind = vi.spyOn(Stepper.prototype, 'rewind');
    const result = [carry(given).deliveries, rewind.mock.calls.length];
    rewind.mockRestore();
    return result;
  }

  // A lone flit takes 7 cycles. It leaves the first router after 2, and its source has the channel back 3 later.
  test('packets that ask for it in order of age wait without a jam', () => {
    const expected = [7, 5 + 7, 10 + 7].map((cycle, index) => [cycle, index]);
    expect(deliveriesAndRewinds(caseOf({}, { made: 1 }, { made: 2 }))).toEqual([expected, 0]);
  });

  test('a younger packet that takes it first jams the mesh only if it delays the older one', () => {
    const withOlderStartingAt = (delay: number) => deliveriesAndRewinds(caseOf({ delay }, { made: 1 }));
    const arrivals = (older: number) => [1 + 7, older].map((cycle, at) => [cycle, 1 - at]);
    expect(withOlderStartingAt(6)).toEqual([arrivals(6 + 7), 0]);
    expect(withOlderStartingAt(5)).toEqual([arrivals(6 + 7), 1]);
  });

  test('a packet that waits for long does not keep the room of those that come and go meanwhile', () => {
    const queued = Array.from({ length: 300 }, () => ({ flits: 5 }));
    const passing = Array.from({ length: 1250 }, (_, at) => ({
      made: 2 * at,
      from: 1,
      to: 0,
      virtualNetwork: at % 3,
    }));
    const roomFor = (offers): number => {
      let room = 0;
      carry(caseOf(...offers), { onEnd: ({ packets }) => (room = packets.unused) });
      return room;
    };
    const alone = roomFor(queued);
    // Those that pass would take 55,000 words in all.
    expect(roomFor([...queued, ...passing]) - alone).toBeLessThan(8000);
  });
});

test('packets arrive alike after a pause of more cycles than 32 bits hold', () => {
  const given = randomCase(1);
  const again = given.offers.map((offer) => ({ ...offer, made: offer.made + 2 ** 40 }));
  const { deliveries } = carry(given);
  expect(carry({ ...given, offers: [...given.offers, ...again] }).deliveries).toEqual([
    ...deliveries,
    ...deliveries.map(([cycle, index]) => [cycle + 2 ** 40, index + again.length]),
  ]);
});
