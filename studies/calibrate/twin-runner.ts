import { join } from 'node:path';
import type { Settings } from '../../models/settings/setting.js';
import { simulate } from '../../replay/simulate.js';
import type { Host } from './host.js';
import type { Point } from './probes.js';
import { TwinWriter } from './twin-writer.js';
import { TWINS } from './twins.js';

interface Written {
  readonly path: string;
  readonly steps: number;
  /** Instructions before the timed ones. */
  readonly warm: number | undefined;
}

/** Replays the twins of probes. Each is written once, into `folder`. */
export class TwinRunner {
  private readonly written = new Map<string, Written>();

  constructor(
    private readonly folder: string,
    private readonly host: Host,
    private readonly onReplay: () => void = () => undefined,
  ) {}

  /** For each step. */
  cycles(point: Point, set: Settings): number {
    const name = `${point.probe}-${point.size}-${point.value}`;
    const twin = this.written.get(name) ?? this.write(point, join(this.folder, `${name}.rtrace`));
    this.written.set(name, twin);
    const { cycles } = simulate(twin.path, { set, warm: twin.warm });
    this.onReplay();
    return cycles / twin.steps;
  }

  private write(point: Point, path: string): Written {
    const writer = new TwinWriter(path);
    try {
      let warm: number | undefined;
      const begin = (): void => void (warm = writer.trace.thread(0).instructions);
      const steps = TWINS[point.probe](writer, point, begin, this.host);
      writer.trace.finish({ program: point.probe });
      return { path, steps, warm };
    } finally {
      writer.trace.discard();
    }
  }
}
