/** The tables of settings and counters come from their declarations. `npm run docs` writes them again. */
import { test } from 'vitest';
import { COUNTERS } from '../../models/counters.js';
import { SETTING_BY_KEY } from '../../models/settings/spec.js';
import { expectGenerated } from './generated.js';

function expectTable(page: string, header: string[], rows: string[][]) {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  return expectGenerated(page, lines.join('\n'));
}

test('docs/settings.md lists every setting as declared, or needs `npm run docs`', async () => {
  const rows = [...SETTING_BY_KEY].map(([key, setting]) => {
    const value = setting.written(setting.defaultValue);
    return [
      `\`${key}\``,
      Array.isArray(value) ? 'empty' : String(value),
      setting.kind.expected,
      setting.meaning,
    ];
  });
  await expectTable('settings.md', ['Key', 'Default', 'Values', 'Meaning'], rows);
});

test('docs/results.md lists every counter as declared, or needs `npm run docs`', async () => {
  const rows = Object.entries(COUNTERS.meanings).map(([name, { unit, meaning }]) => [
    `\`${name}\``,
    unit,
    meaning,
  ]);
  await expectTable('results.md', ['Counter', 'Unit', 'Meaning'], rows);
});
