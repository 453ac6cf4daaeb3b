import { closest } from 'fastest-levenshtein';

/** The one of `names` that `given` spells, in any letter case. */
export function matchName<Name extends string>(given: string, names: readonly Name[]): Name | undefined {
  const wanted = given.trim().toLowerCase();
  return names.find((name) => name.toLowerCase() === wanted);
}

/** The one of `names` that a misspelt `given` most likely meant. */
export function nearestName(given: string, names: readonly string[]): string {
  const lowered = names.map((name) => name.toLowerCase());
  return names[lowered.indexOf(closest(given.slice(0, 200).toLowerCase(), lowered))];
}
