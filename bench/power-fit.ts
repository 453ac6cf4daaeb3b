/** Fits the power model's surfaces to its tables, and measures them on rows that they have not seen. */
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { Matrix, solve } from 'ml-matrix';
import { Random } from '../engine/random.js';
import { evaluate, termsOf, type Basis, type Surface } from '../models/power/surface.js';
import { packagePath } from '../support/paths.js';

type Row = Readonly<Record<string, number>>;

export interface Table {
  readonly inputs: readonly string[];
  /** Inputs that a quadratic follows too loosely. */
  readonly wavy?: readonly string[];
  readonly outputs: readonly string[];
  readonly rows: readonly Row[];
}

const FOLDS = 10;
const DECIMALS = 4;
const ROUNDS = 12;
const NEGLIGIBLE_ERROR = 0.01;
const GROWTH_STEP = 1.1;
const LEAST_GROWTH = 0.01;
const PIN_WEIGHT = 1000;

/** Columns are named in camel case, and the first `inputCount` numbers of a row are its inputs. */
function readTable(file: string, inputCount: number, role?: string): Table {
  const records = parse<Record<string, number | string>>(
    readFileSync(packagePath('models', 'power', 'tables', file)),
    {
      cast: true,
      columns: (names: string[]) =>
        names.map((name) => name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase())),
    },
  );
  const columns = Object.keys(records[0]).filter((name) => name !== 'role');
  return {
    inputs: columns.slice(0, inputCount),
    outputs: columns.slice(inputCount),
    rows: records.filter((record) => record.role === role) as Row[],
  };
}

/** Under the names that their surfaces have in `coefficients.ts`. */
export function readTables(): Record<string, Table> {
  return {
    PARALLEL_CACHE: readTable('cacti.csv', 4, 'l1'),
    SERIAL_CACHE: { ...readTable('cacti.csv', 4, 'l2'), wavy: ['sizeBytes', 'lineBytes'] },
    ROUTER: readTable('dsent-router.csv', 5),
    LINK: readTable('dsent-link.csv', 3),
  };
}

/** Every way to choose `count` of `items`, repeats allowed. */
function choices(items: readonly number[], count: number): number[][] {
  if (count === 0) return [[]];
  return items.flatMap((item, at) => choices(items.slice(at), count - 1).map((rest) => [item, ...rest]));
}

/** Pairs of all inputs, and more of the wavy ones, as far as the table has enough values to tell them apart. */
function basisOf({ inputs, wavy = [], rows }: Table): Basis<string> {
  const values = inputs.map((name) => [...new Set(rows.map((row) => row[name]))]);
  const wavyAt = wavy.map((name) => inputs.indexOf(name));
  const products = [...choices([...inputs.keys()], 2), ...choices(wavyAt, 3), ...choices(wavyAt, 4)];
  return {
    ranges: Object.fromEntries(
      inputs.map((name, at) => [name, [Math.min(...values[at]), Math.max(...values[at])]]),
    ),
    products: products.filter((factors) =>
      factors.every((input) => factors.filter((other) => other === input).length < values[input].length),
    ),
  };
}

/** How the terms change as a cache grows by one step, from sizes at and between the table's own. */
function growthSteps(basis: Basis<string>, rows: readonly Row[]): number[][] {
  if (!('sizeBytes' in basis.ranges)) return [];
  const termsAt = (row: Row, steps: number): number[] =>
    termsOf(basis, { ...row, sizeBytes: row.sizeBytes * GROWTH_STEP ** steps });
  return rows.flatMap((row) =>
    [-1, 0, 2, 4].map((from) => {
      const before = termsAt(row, from);
      return termsAt(row, from + 1).map((term, at) => term - before[at]);
    }),
  );
}

/**
 * Least absolute error, by reweighting least squares, so that the rows where CACTI's optimiser jumps pull
 * less. In each round, the step over which the surface grows least is pinned to a slight growth if it has less.
 */
function fitOutput(terms: number[][], targets: number[], steps: number[][]): number[] {
  const equations = terms.map((row, at) => ({ row, target: targets[at], weight: 1 }));
  let solution: number[] = [];
  const valueOf = (row: number[]): number => row.reduce((sum, term, at) => sum + term * solution[at], 0);
  for (let round = 0; round < ROUNDS; round++) {
    solution = solve(
      new Matrix(equations.map(({ row, weight }) => row.map((term) => term * weight))),
      Matrix.columnVector(equations.map(({ target, weight }) => target * weight)),
    ).getColumn(0);
    for (const equation of equations.slice(0, terms.length)) {
      equation.weight = Math.max(Math.abs(valueOf(equation.row) - equation.target), NEGLIGIBLE_ERROR) ** -0.5;
    }
    const growths = steps.map(valueOf);
    const least = Math.min(...growths);
    if (least < LEAST_GROWTH / 2) {
      equations.push({ row: steps[growths.indexOf(least)], target: LEAST_GROWTH, weight: PIN_WEIGHT });
    }
  }
  return solution.map((value) => Number(value.toFixed(DECIMALS)) + 0);
}

export function fit(table: Table): Surface<string, string> {
  const { rows, outputs } = table;
  const basis = basisOf(table);
  const terms = rows.map((row) => termsOf(basis, row));
  const steps = growthSteps(basis, rows);
  const logarithmsOf = (name: string): number[] => rows.map((row) => Math.log(row[name]));
  return {
    ...basis,
    coefficients: Object.fromEntries(
      outputs.map((name) => [name, fitOutput(terms, logarithmsOf(name), steps)]),
    ),
  };
}

/** For each output, every row's relative error under a fit that left out its tenth of the table. Least first. */
export function leftOutErrors(table: Table): Record<string, number[]> {
  const random = new Random(1);
  const shuffled = table.rows
    .map((row) => ({ row, order: random.fraction() }))
    .sort((one, other) => one.order - other.order)
    .map(({ row }) => row);
  const surfaces = Array.from({ length: FOLDS }, (_, fold) =>
    fit({ ...table, rows: shuffled.filter((_, at) => at % FOLDS !== fold) }),
  );
  const errorsOf = (name: string): number[] =>
    shuffled
      .map((row, at) => Math.abs(evaluate(surfaces[at % FOLDS], row)[name] / row[name] - 1))
      .sort((one, other) => one - other);
  return Object.fromEntries(table.outputs.map((name) => [name, errorsOf(name)]));
}
