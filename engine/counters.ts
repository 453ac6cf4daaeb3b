export interface CounterMeaning {
  readonly unit: string;
  readonly meaning: string;
}

type GroupOf<Name> = Name extends `${infer Group}.${string}` ? Group : never;
type MemberOf<Name, Group extends string> = Name extends `${Group}.${infer Member}` ? Member : never;

/** The values of counters named `group.member`, as `{ group: { member: value } }`. */
export type NestedCounters<Name extends string> = {
  [Group in GroupOf<Name>]: Record<MemberOf<Name, Group>, number>;
};

/** Declarations with `group.` put before each name. */
export function inGroup<Group extends string, Member extends string>(
  group: Group,
  members: Readonly<Record<Member, CounterMeaning>>,
): Record<`${Group}.${Member}`, CounterMeaning> {
  const entries = Object.entries(members).map(([member, meaning]) => [`${group}.${member}`, meaning]);
  return Object.fromEntries(entries) as Record<`${Group}.${Member}`, CounterMeaning>;
}

/**
 * Counters declared once. Their values live in a flat Float64Array, so that snapshots,
 * differences and scaling need no list of names.
 */
export class CounterTable<Name extends string> {
  readonly names: readonly Name[];
  /** Where each counter is in an array of values. */
  readonly index: Readonly<Record<Name, number>>;
  /** Each name's group and member. */
  private readonly paths: readonly (readonly string[])[];

  constructor(readonly meanings: Readonly<Record<Name, CounterMeaning>>) {
    this.names = Object.keys(meanings) as Name[];
    this.paths = this.names.map((name) => name.split('.'));
    this.index = Object.fromEntries(this.names.map((name, at) => [name, at])) as Record<Name, number>;
  }

  /** A table of some groups alone. */
  only<Group extends string>(groups: readonly Group[]): CounterTable<Extract<Name, `${Group}.${string}`>> {
    const kept = this.names.filter((name) => groups.some((group) => name.startsWith(`${group}.`)));
    const meanings = Object.fromEntries(kept.map((name) => [name, this.meanings[name]]));
    return new CounterTable(meanings as Record<Extract<Name, `${Group}.${string}`>, CounterMeaning>);
  }

  zeros(): Float64Array {
    return new Float64Array(this.names.length);
  }

  /** Rounds, since values that were scaled need not be whole. */
  nest(values: Float64Array): NestedCounters<Name> {
    const groups: Record<string, Record<string, number>> = {};
    this.paths.forEach((path, at) => ((groups[path[0]] ??= {})[path[1]] = Math.round(values[at])));
    return groups as NestedCounters<Name>;
  }
}

/** Adds `values` times `weight` to `sum`. */
export function addScaled(sum: Float64Array, values: Float64Array, weight: number): void {
  for (let at = 0; at < sum.length; at++) sum[at] += weight * values[at];
}
