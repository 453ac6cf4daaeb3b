/** The compiled unit against the rules of docs/branches.md, written out with lists and maps. */
import { expect, test } from 'vitest';
import { Random, scramble } from '../../../engine/random.js';
import { BranchKind, isCall, isIndirect, Verdict } from '../../../models/branch/branch.js';
import { historyLengths } from '../../../models/branch/path-history.js';
import type { Machine } from '../../../models/settings/machine.js';
import { range } from '../chip.js';
import { unitOf } from './front-end.js';

const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(most, value));

class PlainCore {
  counters = new Map<number, number>();
  outcomes: number[] = [];
  path: number[] = [];
  sets = new Map<number, { tag: number; kind: BranchKind; target: number }[]>();
  calls: number[] = [];
  lengths = new Map<number, number>();
  hashed = new Map<number, number>();
  tage = new Map<string, { tag: number; counter: number; useful: boolean }>();
  ittage = new Map<string, { tag: number; target: number; confidence: number }>();
  trust = 0;

  constructor(readonly spec: Machine['branch']) {}

  history(length: number) {
    return this.outcomes.slice(0, length).reduce((sum, bit, age) => sum + bit * 2 ** age, 0);
  }

  /** Each table's place and tag, hashed anew from the path. */
  places(pc: number, entries: number) {
    return historyLengths(this.spec).map((length, table) => {
      const sum = this.path.slice(-length).reduce((hash, item) => Math.imul(hash, 0x2c1b3c6d) + item, 0);
      const key = sum + scramble(pc);
      const hash = Math.imul(key ^ (key >>> 15), 0x297a2d39) >>> 0;
      const place = `${table} ${Math.floor(((hash >>> 16) * entries) / 2 ** 16)}`;
      return { table, place, tag: (hash % 2 ** 16) >> 4 || 1 };
    });
  }

  direction(pc: number, taken: boolean) {
    const { predictor, entries, history, tableEntries } = this.spec;
    const step = taken ? 1 : -1;
    const index = (predictor === 'gshare' ? pc ^ this.history(history) : pc) % entries;
    const base = this.counters.get(index) ?? 0;
    const trainBase = () => this.counters.set(index, clamp(base + step, 0, 3));
    const places = predictor === 'tage' ? this.places(pc, tableEntries) : [];
    const hits = places.filter(({ place, tag }) => this.tage.get(place)?.tag === tag).reverse();
    const [provider, alternative] = hits.map(({ place }) => this.tage.get(place)!);
    const second = alternative ? alternative.counter >= 4 : base >= 2;
    const first = provider ? provider.counter >= 4 : second;
    const isNew = provider && !provider.useful && [3, 4].includes(provider.counter);
    const guess = isNew && this.trust < 0 ? second : first;
    if (isNew && first !== second) this.trust = clamp(this.trust + (first === taken ? 1 : -1), -8, 7);
    if (!provider || (isNew && !alternative)) trainBase();
    for (const entry of [provider, isNew && alternative])
      if (entry) entry.counter = clamp(entry.counter + step, 0, 7);
    if (first !== second) provider.useful = first === taken;
    if (first === taken || guess === taken) return guess;
    for (const { place, tag } of places.slice((hits[0]?.table ?? -1) + 1)) {
      const old = this.tage.get(place);
      if (old?.useful) old.useful = false;
      else if (this.tage.set(place, { tag, counter: taken ? 4 : 3, useful: false })) break;
    }
    return guess;
  }

  indirect(pc: number, last: number | undefined, target: number) {
    const { indirect, indirectEntries, indirectHistory, tables } = this.spec;
    if (indirect === 'last') return last;
    if (indirect === 'hashed') {
      const index = ((pc >> 2) ^ this.history(indirectHistory)) % indirectEntries;
      const guess = this.hashed.get(index);
      this.hashed.set(index, target);
      return guess;
    }
    const places = this.places(pc, Math.ceil(indirectEntries / tables));
    const hit = places.findLast(({ place, tag }) => this.ittage.get(place)?.tag === tag);
    const entry = hit && this.ittage.get(hit.place);
    const guess = entry?.target ?? last;
    if (entry && guess !== target && entry.confidence === 0) entry.target = target;
    else if (entry) entry.confidence = clamp(entry.confidence + (guess === target ? 1 : -1), 0, 3);
    for (const { place, tag } of guess === target ? [] : places.slice((hit?.table ?? -1) + 1)) {
      const old = this.ittage.get(place);
      if (old?.confidence) old.confidence--;
      else if (this.ittage.set(place, { tag, target, confidence: 0 })) break;
    }
    return guess;
  }

  returned(target: number) {
    const call = this.calls.pop();
    if (call === undefined) return undefined;
    if (this.spec.callLengths === 0) return call + lengthAt(call);
    const index = call % this.spec.callLengths;
    const guess = call + (this.lengths.get(index) ?? 4);
    if (target > call && target <= call + 15) this.lengths.set(index, target - call);
    return guess;
  }

  resolve(pc: number, kind: BranchKind, taken: boolean, target: number): Verdict {
    const { targetBytes, targetSets, targetWays, returnStack, jumpsTrain } = this.spec;
    const [tag, index] = [
      Math.floor(pc / targetBytes),
      Math.floor(pc / Math.max(4, targetBytes)) % targetSets,
    ];
    const set = this.sets.get(index) ?? [];
    const entry = set.find((one) => one.tag === tag);
    const newest = taken ? { tag, kind, target } : entry;
    if (newest) this.sets.set(index, [newest, ...set.filter((one) => one !== entry)].slice(0, targetWays));

    const isConditional = kind === BranchKind.Conditional;
    const guess = (isConditional || jumpsTrain) && this.direction(pc, taken);
    if (isConditional) this.outcomes = [Number(taken), ...this.outcomes.slice(0, 30)];
    let next = entry?.target;
    if (kind === BranchKind.Return && returnStack > 0) next = this.returned(target);
    if (isIndirect(kind)) next = this.indirect(pc, next, target);
    if (isCall(kind)) this.calls = [...this.calls, pc].slice(-returnStack);
    if (taken) this.path.push(scramble(pc) ^ target);

    if (isConditional && (guess || (!!entry && entry.kind !== kind)) !== taken) return Verdict.Wrong;
    if (!taken || (entry?.kind === kind && next === target)) return Verdict.Right;
    return kind === BranchKind.Return || isIndirect(kind) ? Verdict.Wrong : Verdict.Misfetch;
  }
}

const lengthAt = (pc: number) => 2 + (pc % 5);

test.each([
  { predictor: 'bimodal', entries: 7, indirect: 'hashed', jumpsTrain: true, targetBytes: 4, callLengths: 5 },
  { predictor: 'gshare', entries: 61, history: 5, indirect: 'last', returnStack: 0, targetBytes: 8 },
  { predictor: 'tage', entries: 8, tables: 4, tableEntries: 23, maxHistory: 15, indirect: 'ittage' },
  { predictor: 'tage', tables: 3, minHistory: 1, maxHistory: 16, indirect: 'hashed', indirectHistory: 2 },
])('%j', (settings) => {
  const random = new Random(JSON.stringify(settings).length);
  const pcs = range(24).map((at) => 4096 + 3 * at);
  const kinds = pcs.map((_, at) => (at % 2 ? BranchKind.Conditional : (((at / 2) % 6) as BranchKind)));
  const branches = pcs.map((pc, at) => ({ address: BigInt(pc), length: lengthAt(pc), kind: kinds[at] }));
  const small = { targetSets: 3, targetWays: 6, returnStack: 3, indirectEntries: 30 };
  const { unit, context } = unitOf({ ...small, ...settings }, branches, 'checked');
  const cores = range(2).map(() => ({ plain: new PlainCore(context.machine.branch), at: 0, calls: [0] }));

  const [got, wanted]: Verdict[][] = [[], []];
  for (let step = 0; step < 6000; step++) {
    const id = random.below(2);
    const core = cores[id];
    const [branch, kind] = [core.at, kinds[core.at]];
    const taken = kind !== BranchKind.Conditional || random.below(8) < (branch % 3) * 3 + 1;
    let target = 8192 + 16 * branch + (isIndirect(kind) && random.below(4) === 0 ? 4 : 0);
    if (isCall(kind)) core.calls.push(pcs[branch] + branches[branch].length);
    if (kind === BranchKind.Return) target = core.calls.pop() ?? target;
    got.push(unit.resolve(id, branch, taken, target));
    wanted.push(core.plain.resolve(pcs[branch], kind, taken, target));
    core.at = (branch + (taken ? 1 : 2) + (random.below(30) === 0 ? 7 : 0)) % pcs.length;
  }
  expect(got).toEqual(wanted);
  expect(new Set(got).size).toBe(3);
});
