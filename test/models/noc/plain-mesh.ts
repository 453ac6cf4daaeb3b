/** The flit model as docs/architecture.md describes it, with real buffers and credits, and every part polled in every cycle. */
import { LONGEST_NOTICE } from '../../../models/noc/flit-network.js';
import { patienceFor } from '../../../models/noc/switches.js';

export interface Offer {
  /** The cycle in which it is made, and how much later it starts. */
  readonly made: number;
  readonly delay: number;
  readonly from: number;
  readonly to: number;
  readonly sourcePort: number;
  readonly targetPort: number;
  readonly flits: number;
  readonly virtualNetwork: number;
}

/** The places that a packet passes: its source, the routers of its route, and its target. */
function placesOf({ from, to, sourcePort, targetPort }: Offer, columns: number): string[] {
  const routers = [from];
  for (let at = from; at !== to; routers.push(at)) {
    const across = Math.sign((to % columns) - (at % columns));
    at += across || Math.sign(to - at) * columns;
  }
  return [
    `source ${from}.${sourcePort}`,
    ...routers.map((at) => `router ${at}`),
    `target ${to}.${targetPort}`,
  ];
}

/** Returns [cycle, index of the offer] for each delivery, in their order. */
export function plainMesh(offers: readonly Offer[], columns: number, noc, lineFlits: number): number[][] {
  const { vcs, bufferFlits, linkLatency, routerLatency } = noc;
  const givenAt = ({ made, delay }: Offer) => (delay > LONGEST_NOTICE ? made + delay : made);
  const isLate = (offer: Offer) => Number(offer.delay > LONGEST_NOTICE);
  const coming = [...offers.entries()].sort(
    ([, a], [, b]) => givenAt(a) - givenAt(b) || isLate(a) - isLate(b),
  );

  const groups = new Map();
  const groupOf = (name: string) => groups.get(name) ?? groups.set(name, { free: vcs, queue: [] }).get(name);
  const actions = new Map();
  const at = (cycle: number, action) => actions.set(cycle, [...(actions.get(cycle) ?? []), action]);
  const deliveries = [];
  /** For each packet and each place that it leaves, the flits that wait there and the credits for the next. */
  let buffers = [];
  let losers = [];
  let sequence = 0;

  function give(index: number, offer: Offer, now: number) {
    const places = placesOf(offer, columns);
    const packet = { ...offer, index, given: now, sequence: sequence++, lost: 0 };
    const own = places.slice(0, -1).map((place, step) => {
      const output = `${place} to ${places[step + 1]}`;
      const input = `${place} from ${places[step - 1]}`;
      const group = groupOf(`${output} on ${offer.virtualNetwork}`);
      return { packet, input, output, group, flits: 0, sent: 0, credits: bufferFlits };
    });
    own.forEach((buffer, step) => Object.assign(buffer, { previous: own[step - 1], next: own[step + 1] }));
    at(offer.made + offer.delay, () => (own[0].flits = offer.flits));
    buffers.push(...own);
  }

  function move(buffer, now: number) {
    const { packet, previous, next } = buffer;
    buffer.flits--;
    buffer.credits--;
    const isTail = ++buffer.sent === packet.flits;
    const credit = (upstream) => () => {
      upstream.credits++;
      if (isTail) upstream.group.free++;
    };
    // An endpoint reads its credits a cycle later than a router.
    if (previous) at(now + linkLatency + (previous.previous ? 1 : 2), credit(previous));
    if (next) return at(now + linkLatency + routerLatency, () => next.flits++);
    at(now + 2 * (linkLatency + 1), credit(buffer));
    if (isTail) deliveries.push({ cycle: now + linkLatency + 2, packet });
  }

  const byAge = (a, b) =>
    a.packet.given - b.packet.given || a.sent - b.sent || a.packet.sequence - b.packet.sequence;

  for (let now = 0; deliveries.length < offers.length; now++) {
    while (coming.length > 0 && givenAt(coming[0][1]) === now) give(...coming.shift(), now);
    actions.get(now)?.forEach((action) => action());
    const filled = buffers.filter(({ flits }) => flits > 0).sort(byAge);
    for (const buffer of filled.filter(({ hasAsked }) => !hasAsked)) {
      buffer.hasAsked = true;
      buffer.group.queue.push(buffer);
    }
    for (const { group } of filled)
      for (; group.free > 0 && group.queue.length > 0; group.free--) group.queue.shift().hasChannel = true;

    const impatient = losers.filter(({ packet }) => packet.lost > patienceFor(lineFlits));
    const ready = filled.filter(({ hasChannel, credits }) => hasChannel && credits > 0);
    const used = new Set();
    losers = [];
    for (const buffer of new Set([...impatient, ...ready])) {
      if (used.has(buffer.input) || used.has(buffer.output)) {
        buffer.packet.lost++;
        losers.push(buffer);
      } else {
        used.add(buffer.output);
        move(buffer, now);
      }
      used.add(buffer.input);
    }
    buffers = buffers.filter(({ sent, packet }) => sent < packet.flits);
  }
  return deliveries
    .sort((a, b) => a.cycle - b.cycle || b.packet.sequence - a.packet.sequence)
    .map(({ cycle, packet }) => [cycle, packet.index]);
}
