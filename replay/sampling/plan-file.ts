/** A plan as JSON. It names its regions by counts in the program, not by the marks of one profile. */
import { readFileSync, statSync } from 'node:fs';
import stripJsonComments from 'strip-json-comments';
import { z } from 'zod';
import { writeFileAtomically } from '../../support/atomic-file.js';
import { decodeText } from '../../support/data-file.js';
import { InputError, messageOf, withFile } from '../../support/errors.js';
import type { Trace } from '../../traces/format/trace.js';
import { METHODS, type Method } from './methods.js';
import { membersOf, ownersOf, type Plan } from './plan.js';
import type { Profile } from './profile/profile.js';
import { MarkKind } from './profile/records.js';
import { between, nameOf, type Region } from './regions.js';

const FORMAT = 'reprise-plan';
const PLAN_VERSION = 1;
const LONGEST_FILE = 2 ** 26;

const COUNT = z.int().min(0);

const SAVED_PLAN = z.object({
  format: z.literal(FORMAT),
  version: z.literal(PLAN_VERSION),
  trace: z.object({ digest: z.string(), threads: COUNT, hotCode: z.array(z.string()) }),
  method: z.enum(METHODS).exclude(['cophase']),
  basis: z.enum(['barrier', 'loop', 'task']),
  reason: z.string(),
  slices: z.object({
    sliceInstructions: COUNT.min(1),
    sliceMisses: z.union([COUNT.min(1), z.literal('none')]).default('none'),
    sliceTasks: COUNT.min(1),
  }),
  regions: z
    .array(
      z.object({
        end: z.string(),
        instructions: COUNT,
        barriers: COUNT,
        cluster: COUNT,
        point: z.boolean(),
        round: COUNT.optional(),
      }),
    )
    .min(1),
});

export type SavedPlan = z.infer<typeof SAVED_PLAN> & { readonly path: string };

export function savePlan(path: string, profile: Profile, plan: Plan): void {
  const { trace, options, marks } = profile;
  const { sliceInstructions, sliceMisses, sliceTasks } = options;
  const owners = ownersOf(plan);
  const points = new Set(plan.points);
  const head = {
    format: FORMAT,
    version: PLAN_VERSION,
    trace: { digest: trace.digest, threads: profile.threads, hotCode: profile.index.hotCode },
    method: plan.method,
    basis: plan.basis,
    reason: plan.reason,
    slices: { sliceInstructions, sliceMisses, sliceTasks },
  };
  const regions = plan.regions.map(({ to }, at) => {
    const { instructions, barriers } = marks[to];
    const end = nameOf(profile, marks[to]);
    const round = plan.later.findIndex((drawn) => drawn.includes(at)) + 1;
    const region = { end, instructions, barriers, cluster: owners[at], point: points.has(at) };
    return `    ${JSON.stringify(round > 0 ? { ...region, round } : region)}`;
  });
  const fields = Object.entries(head).map(([key, value]) => `  "${key}": ${JSON.stringify(value)},\n`);
  writeFileAtomically(path, `{\n${fields.join('')}  "regions": [\n${regions.join(',\n')}\n  ]\n}\n`);
}

export function readPlan(path: string): SavedPlan {
  const content = readJson(path) as { format?: unknown; version?: unknown } | null;
  if (content?.format !== FORMAT) throw new InputError(`${path}: not a sampling plan`);
  if (Number(content.version) > PLAN_VERSION) {
    throw new InputError(
      `${path}: plan version ${content.version} is later than this release reads (${PLAN_VERSION}); update Reprise`,
    );
  }
  const { data, error } = SAVED_PLAN.safeParse(content);
  if (!data) throw new InputError(`${path}: ${error.issues[0].path.join('.')}: ${error.issues[0].message}`);
  const { regions } = data;
  const sampled = new Set(regions.filter(({ point }) => point).map(({ cluster }) => cluster));
  regions.forEach(({ instructions, barriers, cluster }, at) => {
    if (!sampled.has(cluster)) throw new InputError(`${path}: cluster ${cluster} has no point`);
    if (at > 0 && (instructions < regions[at - 1].instructions || barriers < regions[at - 1].barriers)) {
      throw new InputError(`${path}: regions.${at} ends before the region above it`);
    }
  });
  return { ...data, path };
}

/** Refuses a plan of another trace, unless it may be a barrier plan of the same program with another thread count. */
export function checkPlan(saved: SavedPlan, trace: Trace, method: Method): void {
  if (method !== saved.method)
    throw new InputError(`${saved.path}: the plan is for ${saved.method}, not ${method}`);
  if (saved.trace.digest === trace.digest) return;
  if (saved.method !== 'barrier' || saved.trace.threads === trace.threads.length) {
    throw foreign(saved, trace.path, 'only a barrier plan carries over, and only to another thread count');
  }
}

/** Lays a saved plan over a profile. */
export function applyPlan(saved: SavedPlan, profile: Profile): Plan {
  const { marks, trace } = profile;
  const carried = saved.trace.digest !== trace.digest;
  if (carried) checkProgram(saved, profile);
  const count = carried ? 'barriers' : 'instructions';
  const ends = saved.regions.map((region) => region[count]);
  // The region that follows the last barrier ends at no barrier of its own.
  ends[ends.length - 1] = Infinity;
  let next = 0;
  const regions = between(profile, (mark, at) => {
    if ((carried && mark.kind !== MarkKind.Barrier) || mark[count] < ends[next]) return false;
    // Two marks with only events between them have the same instruction count, so their names tell them apart.
    const nextHasSameCount = !carried && marks[at + 1].instructions === mark.instructions;
    if (nextHasSameCount && nameOf(profile, mark) !== saved.regions[next].end) return false;
    while (mark[count] >= ends[next]) next++;
    return true;
  });

  // Where the profile lacks a mark, saved regions run together. The longest of them gives the cluster.
  const lengths = saved.regions.map(
    ({ instructions }, at) => instructions - (saved.regions[at - 1]?.instructions ?? 0),
  );
  const reaches = ({ to }: Region, end: number): boolean =>
    to === marks.length - 1 || marks[to][count] >= end;
  next = 0;
  const sources = regions.map((region) => {
    let longest = Math.min(next, ends.length - 1);
    for (; next < ends.length && reaches(region, ends[next]); next++) {
      if (lengths[next] > lengths[longest]) longest = next;
    }
    return saved.regions[longest];
  });
  const clusters = membersOf(sources.map(({ cluster }) => cluster));
  const points = clusters.flatMap((members) => {
    const kept = members.filter((region) => sources[region].point);
    return kept.length > 0 ? kept : [members[members.length >> 1]];
  });
  const { method, basis } = saved;
  const reason = carried ? `The plan is carried over from ${saved.trace.threads} threads.` : saved.reason;
  points.sort((one, other) => one - other);
  // The first round must have a point of each cluster.
  const roundOf = (region: number): number => sources[region].round ?? 0;
  const isWhole = clusters.every((members) => members.some((at) => points.includes(at) && roundOf(at) === 0));
  const rounds = isWhole ? [...new Set(points.map(roundOf))].sort((one, other) => one - other).slice(1) : [];
  const later = rounds.map((round) => points.filter((region) => roundOf(region) === round));
  return { method, basis, reason, regions, clusters, points, later };
}

function checkProgram(saved: SavedPlan, { trace, end, index }: Profile): void {
  const { barriers } = saved.regions[saved.regions.length - 1];
  if (barriers !== end.barriers) {
    throw foreign(saved, trace.path, `that one has ${barriers} global barriers and this one ${end.barriers}`);
  }
  const { hotCode } = saved.trace;
  const common = hotCode.filter((address) => index.hotCode.includes(address));
  if (2 * common.length < Math.max(hotCode.length, index.hotCode.length)) {
    throw foreign(saved, trace.path, 'they run different code');
  }
}

function foreign(saved: SavedPlan, tracePath: string, cause: string): InputError {
  return new InputError(`${saved.path}: the plan was made for another trace than ${tracePath}: ${cause}`);
}

function readJson(path: string): unknown {
  const stats = withFile('read', path, () => statSync(path));
  if (!stats.isFile() || stats.size > LONGEST_FILE) {
    throw new InputError(`${path}: not a sampling plan, which is a file of at most ${LONGEST_FILE} bytes`);
  }
  const text = decodeText(
    withFile('read', path, () => readFileSync(path)),
    path,
  );
  try {
    return JSON.parse(stripJsonComments(text));
  } catch (error) {
    throw new InputError(`${path}: not a sampling plan: ${messageOf(error)}`);
  }
}
