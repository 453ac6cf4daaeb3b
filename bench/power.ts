/**
 * The power model's error on rows left out of its fit: `npx tsx bench/power.ts`.
 * With `--write`, also fits models/power/coefficients.ts again, to every row.
 */
import { format, resolveConfig } from 'prettier';
import { table } from '../cli/table.js';
import { writeFileAtomically } from '../support/atomic-file.js';
import { formatPercent } from '../support/format.js';
import { packagePath } from '../support/paths.js';
import { fit, leftOutErrors, readTables } from './power-fit.js';

const tables = Object.entries(readTables());

const rows = tables.flatMap(([name, figures]) =>
  Object.entries(leftOutErrors(figures)).map(([output, errors]) => [
    name,
    output,
    errors.length,
    ...[0.5, 0.9, 1].map((share) => formatPercent(errors[Math.ceil(share * (errors.length - 1))])),
  ]),
);
console.log(table([['surface', 'output', 'rows', 'median', '90th percentile', 'worst'], ...rows], 2));

if (process.argv.includes('--write')) {
  const filepath = packagePath('models', 'power', 'coefficients.ts');
  const source = [
    '/** Fitted to tables/ by `npx tsx bench/power.ts --write`. */',
    ...tables.map(([name, figures]) => `export const ${name} = ${JSON.stringify(fit(figures))} as const;`),
  ].join('\n\n');
  writeFileAtomically(filepath, await format(source, { ...(await resolveConfig(filepath)), filepath }));
}
