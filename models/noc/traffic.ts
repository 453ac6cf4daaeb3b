import { Queue } from '../../engine/event-queue.js';
import { Random } from '../../engine/random.js';
import { InputError } from '../../support/errors.js';
import { ratio } from '../../support/format.js';
import { matchName } from '../../support/names.js';
import { createContext } from '../chip.js';
import { dataFlits } from '../coherence/message-kinds.js';
import type { SimulationContext } from '../context.js';
import { Lane } from '../lanes.js';
import { whyUnused } from '../settings/advice.js';
import { settingKey, valuesByKey } from '../settings/keys.js';
import { resolveMachine, socketCount, type Machine } from '../settings/machine.js';
import { fileWarnings, specFor, type MachineOptions } from '../settings/spec.js';
import { Mesh, Port, portAt, tileOf } from './mesh.js';
import { Field, Messages } from './messages.js';
import { createNetwork } from './models.js';
import type { Network } from './network.js';
import { PATTERNS, type PatternName } from './patterns.js';

/** The options of `simulateTraffic`, as of `reprise noc`. */
export interface TrafficOptions extends MachineOptions {
  readonly pattern?: string;
  /** Flits that each tile offers a cycle. */
  readonly rate?: number;
  /** How long to measure. A quarter as many cycles run first, to fill the network. */
  readonly cycles?: number;
}

/** The throughput and latency of the mesh under one load. */
export interface TrafficResult {
  readonly pattern: PatternName;
  /** Flits for each tile and cycle. */
  readonly offered: number;
  readonly accepted: number;
  /** What the worst served source got through. */
  readonly leastAccepted: number;
  /** Whether some source's queue kept growing. The latency then grows with the length of the run. */
  readonly saturated: boolean;
  /** From creation to the arrival of the tail, of the packets that arrived while measuring. */
  readonly averageLatency: number;
  readonly averageHops: number;
  readonly packets: number;
  readonly packetFlits: number;
  /** Flits a cycle on the busiest link between routers, over the whole run, of the packets that arrived. */
  readonly busiestLink: number;
  readonly machine: Machine;
  readonly warnings: readonly string[];
}

type Measured = Omit<TrafficResult, 'warnings'>;

/** The settings that shape the mesh or its packets. The clock counts for latencies that are given as times. */
const MESH_SETTINGS = /^(noc\..*|cores|socket\.cores|interconnect|lineBytes|clockGHz|seed)$/;

/** `cores: auto` has no trace to go by. */
const DEFAULT_TILES = 16;
const MOST_CYCLES = 10 ** 8;
/** A source with this many packets waiting makes no more for now, which bounds memory past saturation. */
const LONGEST_BACKLOG = 256;

/** Loads the mesh alone with packets of one line each, on one virtual network. */
export function simulateTraffic(options: TrafficOptions = {}): TrafficResult {
  const { pattern: given = 'uniform', rate = 0.1, cycles = 20_000 } = options;
  const names = Object.keys(PATTERNS);
  const pattern = matchName(given, names) as PatternName | undefined;
  if (!pattern) throw new InputError(`no traffic pattern "${given}"; the patterns are ${names.join(', ')}`);
  if (!(rate >= 0 && rate <= 1)) throw new InputError(`the rate is ${rate}; expected 0 to 1 flits a cycle`);
  if (!Number.isInteger(cycles) || cycles < 1 || cycles > MOST_CYCLES) {
    throw new InputError(`the cycles are ${cycles}; expected a whole number from 1 to ${MOST_CYCLES}`);
  }
  const machine = resolveMachine(specFor(options), { threads: DEFAULT_TILES, instructionsPerOperation: 1 });
  if (machine.interconnect !== 'mesh' || socketCount(machine) > 1) {
    throw new InputError(
      'synthetic traffic needs a machine that is one mesh, without a bus or several sockets',
    );
  }
  const result = new TrafficRun(machine, pattern, rate, cycles).run();
  return { ...result, warnings: warningsOf(result, options) };
}

function warningsOf({ machine, busiestLink }: Measured, { set = {} }: TrafficOptions): string[] {
  const unused = [...valuesByKey(set).keys()]
    .map((key) => settingKey(key))
    .flatMap((key) => {
      if (!MESH_SETTINGS.test(key))
        return `${key} does not apply to synthetic traffic, which loads the mesh alone`;
      return (key.startsWith('noc.') && whyUnused(key, machine)) || [];
    });
  const overload = 'the ideal network has no contention, and let a link carry more than a real one can';
  return [
    ...fileWarnings(machine),
    ...unused,
    ...(machine.noc.model === 'ideal' && busiestLink > 1 ? [overload] : []),
  ];
}

class TrafficRun {
  private readonly context: SimulationContext;
  private readonly mesh: Mesh;
  private readonly messages = new Messages();
  private readonly network: Network;
  private readonly random: Random;
  private readonly flits: number;
  private readonly warmUp: number;
  /** By source. */
  private readonly backlog: Int32Array;
  private readonly arrived: Int32Array;
  /** By port. The networks' own counts include flits that have booked a link, but have yet to cross it. */
  private readonly linkFlits: Float64Array;
  private latency = 0;
  private hops = 0;
  private saturated = false;

  constructor(
    machine: Machine,
    private readonly pattern: PatternName,
    private readonly rate: number,
    private readonly cycles: number,
  ) {
    this.context = createContext(machine);
    this.mesh = Mesh.of(machine);
    this.flits = dataFlits(machine);
    this.network = createNetwork({
      ...this.context,
      noc: machine.noc,
      lineFlits: this.flits,
      mesh: this.mesh,
      messages: this.messages,
    });
    this.random = new Random(machine.seed);
    this.warmUp = Math.ceil(cycles / 4);
    this.linkFlits = new Float64Array(this.mesh.ports);
    this.backlog = new Int32Array(this.mesh.tiles);
    this.arrived = new Int32Array(this.mesh.tiles);
  }

  run(): Measured {
    const { pattern, rate, cycles, flits, arrived } = this;
    const { queue, machine } = this.context;
    while (queue.now < this.warmUp + cycles) {
      for (let message; (message = queue.take(Lane.Deliver)) !== Queue.Empty;) this.receive(message);
      // Sources act in every cycle, so the network must not run on alone.
      queue.take(Lane.Core);
      queue.schedule(1, Lane.Core, 0);
      for (let tile = 0; tile < this.mesh.tiles; tile++)
        if (this.random.fraction() < rate / flits) this.send(tile);
      this.network.transport();
      queue.step();
    }
    const packets = arrived.reduce((sum, count) => sum + count, 0);
    return {
      pattern,
      offered: rate,
      accepted: (packets * flits) / (cycles * arrived.length),
      leastAccepted: (Math.min(...arrived) * flits) / cycles,
      saturated: this.saturated,
      averageLatency: ratio(this.latency, packets),
      averageHops: ratio(this.hops, packets),
      packets,
      packetFlits: flits,
      busiestLink: Math.max(...this.linkFlits) / queue.now,
      machine,
    };
  }

  private send(tile: number): void {
    if (this.backlog[tile] === LONGEST_BACKLOG) {
      this.saturated = true;
      return;
    }
    const target = PATTERNS[this.pattern](tile, this.mesh, this.random);
    const message = this.messages.create(portAt(tile, Port.Cache), portAt(target, Port.Cache), this.flits, 0);
    this.messages.fields[message + Field.Value] = this.context.queue.now;
    this.backlog[tile]++;
    this.network.send(message, 0);
  }

  private receive(message: number): void {
    const { fields } = this.messages;
    const { now } = this.context.queue;
    const source = tileOf(fields[message + Field.Source]);
    const destination = fields[message + Field.Destination];
    this.backlog[source]--;
    for (let tile = source; tile !== tileOf(destination);) {
      const port = this.mesh.route(tile, destination);
      this.linkFlits[port] += this.flits;
      tile = tileOf(this.mesh.facing[port]);
    }
    if (now >= this.warmUp) {
      this.arrived[source]++;
      this.latency += now - fields[message + Field.Value];
      this.hops += this.mesh.hops(source, tileOf(destination));
    }
    this.messages.release(message);
  }
}
