/** Turns the rows of a protocol table into one switch of direct calls, both as JavaScript and for the compiler. */
import { attachIr, type Case, type Expression, type IrFunction, type Statement } from '../../compiler/ir.js';

export interface Transition {
  readonly cells: readonly number[];
  readonly actions: readonly string[];
  readonly next: number;
}

type Dispatcher = (controller: object, cell: number, slot: number, message: number) => number;

const EMPTY_CELL = -1;
const NODES_PER_CASE = 20;

export function dispatcher(name: string, transitions: readonly Transition[]): Dispatcher {
  // A chip uses few of the tables, and a compiled one needs none as JavaScript.
  let made: Dispatcher | undefined;
  const run: Dispatcher = (controller, cell, slot, message) =>
    (made ??= switchFor(transitions))(controller, cell, slot, message);
  attachIr(run, () => irFor(name, transitions));
  return run;
}

function switchFor(transitions: readonly Transition[]): Dispatcher {
  const cases = transitions.map(({ cells, actions, next }) => {
    const labels = cells.map((cell) => `case ${cell}:`);
    const calls = actions.map((action) => `controller.${action}(slot, message);`);
    return [...labels, ...calls, `return ${next};`].join(' ');
  });
  const body = `switch (cell) {\n${cases.join('\n')}\n}\nreturn ${EMPTY_CELL};`;
  return new Function('controller', 'cell', 'slot', 'message', body) as Dispatcher;
}

function irFor(name: string, transitions: readonly Transition[]): IrFunction {
  const [controller, cell, slot, message] = [1, 2, 3, 4].map((local): Expression => ({ is: 'local', local }));
  const giving = (value: number): Statement => ({ is: 'return', value: { is: 'constant', value } });
  const doing = (action: string): Statement => ({
    is: 'call',
    callee: action,
    inputs: [controller, slot, message],
    result: 'void',
  });
  const cases = transitions.flatMap(({ cells, actions, next }) =>
    cells.map((value, at): Case => ({
      value: { is: 'constant', value },
      body: at < cells.length - 1 ? [] : [...actions.map(doing), giving(next)],
    })),
  );
  return {
    name: `${name} table`,
    // The rows are data by now, and no longer know their lines.
    file: 'models/coherence/dispatcher.ts',
    line: 1,
    parameters: [{ type: 'other' }, { type: 'int' }, { type: 'int' }, { type: 'int' }],
    result: 'int',
    body: [{ is: 'switch', label: 0, value: cell, cases }, giving(EMPTY_CELL)],
    variables: [],
    sums: [],
    size: NODES_PER_CASE * cases.length,
    // A controller runs its table in one place.
    isAlwaysInlined: true,
  };
}
