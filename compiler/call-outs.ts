/** The places where compiled code calls JavaScript. */
import { isObject, type Readings } from './readings.js';
import type { Group, Value } from './values.js';

type Callable = (...inputs: unknown[]) => unknown;

export interface CallOut<Input = Value> {
  /** The callee and the receiver come first. */
  readonly inputs: readonly Input[];
  readonly ending: 'returns' | 'throws' | 'throwsNew';
}

/** Objects are given by their numbers in the `Readings`. */
type NotedInput =
  | { readonly is: 'constant'; readonly value: unknown }
  | { readonly is: 'part'; readonly part: number }
  | { readonly is: 'member'; readonly parts: readonly number[] }
  | { readonly is: 'boolean' | 'number' };

export type NotedCallOut = CallOut<NotedInput>;

export function noteOf({ inputs, ending }: CallOut, readings: Readings): NotedCallOut {
  const noted = inputs.map((input): NotedInput => {
    if (input.form === 'member')
      return { is: 'member', parts: (input.of as Group).map((one) => readings.numberOf(one as object)) };
    if (input.form !== 'known') return { is: input.form === 'boolean' ? 'boolean' : 'number' };
    const { value } = input;
    return isObject(value) ? { is: 'part', part: readings.numberOf(value) } : { is: 'constant', value };
  });
  return { inputs: noted, ending };
}

/** `passed` holds what the compiled code worked out for each input. */
export function perform(
  { inputs, ending }: NotedCallOut,
  passed: Float64Array,
  parts: readonly object[],
): unknown {
  const callee = restored(inputs[0], passed[0], parts) as Callable;
  const receiver = restored(inputs[1], passed[1], parts);
  const others: unknown[] = [];
  for (let at = 2; at < inputs.length; at++) others.push(restored(inputs[at], passed[at], parts));
  if (ending === 'returns') return callee.apply(receiver, others);
  throw ending === 'throws' ? callee.apply(receiver, others) : Reflect.construct(callee, others);
}

function restored(input: NotedInput, passed: number, parts: readonly object[]): unknown {
  switch (input.is) {
    case 'constant':
      return input.value;
    case 'part':
      return parts[input.part];
    case 'member':
      return parts[input.parts[passed]];
    case 'boolean':
      return passed !== 0;
    case 'number':
      return passed;
  }
}
