/** `npm run mutate`: how many random slips in the models do the tests catch? See docs/mutation-testing.md. */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import yargs from 'yargs';
import { writeFileAtomically } from '../../support/atomic-file.js';
import { digestOf } from '../../support/code-digest.js';
import { cachePath, packagePath } from '../../support/paths.js';
import { allMutants, draw, testsFor, trialsThat, type Campaign, type Trial } from './campaign.js';
import type { Case, Verdict } from './judge.js';
import { TestRunner } from './test-runner.js';
import { freeze, Workspace } from './workspace.js';

const options = yargs(process.argv.slice(2))
  .scriptName('npm run mutate --')
  .options({
    seed: { default: 1, describe: 'Seed of the draw' },
    count: { default: 300, describe: 'Mutants to test' },
    survivors: {
      default: false,
      type: 'boolean',
      describe: 'Try the survivors again, on the checkout as it is now',
    },
    fresh: {
      default: false,
      type: 'boolean',
      describe: 'Drop the results so far, and draw from the checkout as it is now',
    },
    tests: {
      type: 'string',
      array: true,
      default: ['test/engine/', 'test/models/', 'test/replay/', 'test/docs/tables'],
      describe: 'Parts of the paths of the test files to run',
    },
    budget: { type: 'number', describe: 'CPU seconds of tests after which a mutant counts as a survivor' },
    jobs: { default: 1, describe: 'Mutants to test at once' },
    folder: { type: 'string', describe: 'Where the copies and the results are kept' },
  })
  .check(({ seed, count, jobs, budget = 1 }) => {
    if (![count, jobs].every((value) => Number.isInteger(value) && value > 0) || !Number.isInteger(seed))
      return '--seed, --count and --jobs take whole numbers, the last two from 1';
    return budget > 0 || '--budget takes a number of seconds above 0';
  })
  .showHelpOnFail(false)
  .version(false)
  .strict()
  .parseSync();

const folder = resolve(
  options.folder ?? cachePath('mutation', digestOf([packagePath(), options.seed, options.count])),
);
const frozen = join(folder, 'frozen');
const record = join(folder, 'campaign.json');

function save(campaign: Campaign): void {
  writeFileAtomically(record, JSON.stringify(campaign));
}

function openCampaign(): Campaign {
  if (options.fresh || !existsSync(record)) {
    rmSync(record, { force: true });
    mkdirSync(folder, { recursive: true });
    freeze(packagePath(), frozen);
    return draw(allMutants(frozen), options.seed, options.count);
  }
  const campaign = JSON.parse(readFileSync(record, 'utf8')) as Campaign;
  if (!options.survivors) {
    console.log('Resuming on the code as it was. Add --survivors or --fresh to test it as it is now.');
    return campaign;
  }
  freeze(packagePath(), frozen);
  const current = new Map(allMutants(frozen).map((mutant) => [mutant.key, mutant]));
  for (const trial of trialsThat(campaign, 'survived', undefined)) {
    const mutant = current.get(trial.mutant.key);
    Object.assign(trial, mutant ? { mutant, retry: trial.outcome === 'survived' } : { outcome: 'gone' });
  }
  return { ...campaign, baselines: [] };
}

async function measureBaselines(campaign: Campaign): Promise<void> {
  const { root } = new Workspace(frozen, join(folder, 'unmutated'));
  // Some tests name files from the root of the package.
  process.chdir(root);
  const runner = await TestRunner.start(
    root,
    campaign.trials.map(({ mutant }) => mutant),
  );
  try {
    const files = await runner.list(options.tests);
    if (files.length === 0) throw new Error(`no test file matches ${options.tests.join(' or ')}`);
    campaign.baselines = campaign.baselines.filter(({ file }) => files.includes(file));
    for (const file of files.filter((one) => !campaign.baselines.some(({ file }) => file === one))) {
      const baseline = await runner.measure(file);
      console.log(`${file} passes unmutated, in ${baseline.cpuSeconds.toFixed(1)} s of CPU time`);
      campaign.baselines.push(baseline);
      save(campaign);
    }
  } finally {
    await runner.close();
  }
}

/** Takes trials from the draw until enough have been tested, and has one process judge them. */
async function work(campaign: Campaign, begun: Set<Trial>, job: number): Promise<void> {
  // A detached judge outlives a Ctrl-C for long enough to end its tests.
  const judge = fork(new URL('judge.js', import.meta.url), [frozen, join(folder, `mutated-${job}`)], {
    detached: true,
  });
  const onExit = (): never => {
    throw new Error('a judge of mutants has ended early; run the command again to resume');
  };
  judge.on('exit', onExit);
  await once(judge, 'message');
  for (const trial of campaign.trials) {
    const underWay = [...begun].filter(({ outcome }) => !outcome).length;
    const isWanted = trial.outcome ? trial.retry : tested(campaign) + underWay < campaign.count;
    if (!isWanted || begun.has(trial)) continue;
    begun.add(trial);
    const budgetSeconds = options.budget;
    judge.send({ mutant: trial.mutant, tests: testsFor(campaign, trial), budgetSeconds } satisfies Case);
    const [verdict] = (await once(judge, 'message')) as [Verdict];
    Object.assign(trial, verdict, { retry: false });
    save(campaign);
    console.log(`${tested(campaign)}/${campaign.count} ${trial.outcome}: ${describe(trial)}`);
  }
  judge.off('exit', onExit).disconnect();
}

function tested(campaign: Campaign): number {
  return trialsThat(campaign, 'caught', 'survived').length;
}

function describe({ mutant: { file, line, original, replacement } }: Trial): string {
  return `${file}:${line}  ${original}  ->  ${replacement}`.replace(/\s*\n\s*/g, ' ');
}

const campaign = openCampaign();
save(campaign);
console.log(`Seed ${campaign.seed}, of ${campaign.population} mutants. Results are kept in ${folder}`);
await measureBaselines(campaign).catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
const begun = new Set<Trial>();
await Promise.all(Array.from({ length: options.jobs }, (_, job) => work(campaign, begun, job)));

const survivors = trialsThat(campaign, 'survived');
const caught = tested(campaign) - survivors.length;
console.log(`\nSurvivors:\n${survivors.map(describe).join('\n') || 'none'}\n`);
console.log(
  `Caught ${caught} of ${tested(campaign)} (${((100 * caught) / tested(campaign)).toFixed(1)}%). ` +
    `Not counted: ${trialsThat(campaign, 'refused').length} that the build refuses, ` +
    `${trialsThat(campaign, 'gone').length} whose code has changed.`,
);
