import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { sweep } from '../../../dist/index.js';
import { CHROMIUM, useBrowser } from '../../support/browser.js';
import { reprise, temporaryFolder } from '../../support/cli.js';
import { AWKWARD_NAMES, writeSpec, writeTrace } from '../sweep/support.js';

const home = temporaryFolder();
const at = (name: string) => join(home, name);
const traces = AWKWARD_NAMES.map((name, index) => writeTrace(at(name), { threads: 2 ** index, phases: 12 }));
const HOSTILE_VALUE = '</td></title></svg><img src=x onerror="console.error(1)">';

test.each([
  [at('absent/run.html'), 'cannot write'],
  [traces[0], 'the report would replace the trace'],
])('a report that cannot be written is refused before the run: %#', (report, message) => {
  const before = readFileSync(traces[0]);
  const { status, stdout, stderr } = reprise(['run', traces[0], '--report', report]);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toContain(message);
  expect(readFileSync(traces[0])).toEqual(before);
});

describe.skipIf(!CHROMIUM)('in Chromium', () => {
  const open = useBrowser();
  let run;
  let study;

  beforeAll(async () => {
    run = JSON.parse(
      reprise(['run', traces[0], '--set', 'cores=4', '--json', '--report', at('run.html')]).stdout,
    );
    reprise(['compare', traces[1], '--sample', 'barrier,loop', '--report', at('compare.html')]);
    const vary = { 'l1.size': ['128KiB', '8KiB', HOSTILE_VALUE], 'l2.size': ['128KiB', '1MiB'] };
    const limits = [{ areaMm2: '100%' }, { areaMm2: '50%', watts: '50%' }];
    study = await sweep(writeSpec(at('<b>&amp;.json'), { traces, vary, limits, scaling: true }), at('study'));
  });

  const PLOTS = {
    'run.html': ['Time by thread', 'CPI stack', 'Timeline', 'Load on the mesh', 'Scale of the load'],
    'compare.html': [
      'Estimates against the full run',
      'Regions by cluster, barrier',
      'Regions by cluster, loop',
    ],
    'study/report.html': [
      'Speed-up',
      expect.stringMatching(/^Time \([mµ]s\)$/),
      ...Array(4).fill('Lost speed-up by cause'),
      'Time against Area (mm²)',
      'Time against Power (W)',
      ...['time', 'area', 'power'].map((name) => `Effects on ${name}`),
    ],
  };

  test.each(Object.entries(PLOTS))(
    '%s has its plots and no fault, in light and dark',
    async (file, names) => {
      const backgrounds = [];
      for (const scheme of ['light', 'dark']) {
        const { page, faults } = await open(at(file), scheme);
        const plots = await page.$$eval('figure', (figures) =>
          figures.map((figure) => {
            const marks = [...figure.querySelectorAll('g:not([aria-label*=axis]) > :is(rect, circle, path)')];
            return [figure.ariaLabel, marks.some((mark) => mark.getBBox().width > 0)];
          }),
        );
        expect(plots).toEqual(names.map((name) => [name, true]));
        expect(await page.content()).not.toMatch(/NaN|undefined|Infinity|\[object/);
        expect(await page.locator('script, img, b').count()).toBe(1);
        backgrounds.push(await page.$eval('body', (body) => getComputedStyle(body).backgroundColor));
        expect(faults).toEqual([]);
      }
      expect(backgrounds).toEqual(['rgb(255, 255, 255)', 'rgb(20, 23, 28)']);
    },
  );

  test('a run shows its own name, figures and links', async () => {
    const { page } = await open(at('run.html'));
    expect(await page.title()).toBe(`${AWKWARD_NAMES[0]} · Reprise`);
    expect(await page.locator('.facts dd').first().textContent()).toBe(run.cycles.toLocaleString('en'));
    expect(await page.locator('[aria-label=arrow] title').allTextContents()).toEqual(
      run.noc.links.map(({ from, to, flits }) => `${from} → ${to}: ${flits.toLocaleString('en')} flits`),
    );
  });

  test('a sweep keeps names as text, draws its limits, and sorts by value', async () => {
    const { page } = await open(at('study/report.html'));
    const text = await page.innerText('body');
    for (const name of [...AWKWARD_NAMES, '<b>&amp;', HOSTILE_VALUE]) expect(text).toContain(name);

    const area = page.getByRole('img', { name: 'Time against Area' });
    expect(await area.locator('[stroke-dasharray] line').count()).toBe(2);
    expect(await area.locator('text').allTextContents()).toContain(`point ${study.budgets[1].best}`);

    const table = page.locator('table').last();
    const sortedBy = async (name: string) => {
      await table.getByRole('button', { name }).click();
      return table.locator('td:first-child').allTextContents();
    };
    expect(await sortedBy('Area')).toEqual(['3', '1', '4', '2', '5', '6']);
    expect(await sortedBy('Area')).toEqual(['2', '4', '1', '3', '5', '6']);
  });
});
