// BOOKSTORE's hit rate under each strategy, on the same data and seed. Further arguments go to `nearside bench`.
import { STRATEGIES } from '@nearside/analyzer';
import { nearside } from '../support/command.ts';
import { round } from './support.ts';

const figures = {};
for (const strategy of STRATEGIES) {
  const { stdout, stderr } = await nearside([
    'bench',
    'bookstore',
    '--json',
    '--strategy',
    strategy,
    ...process.argv.slice(2),
  ]).ended;
  if (!stdout) throw new Error(stderr);
  const { hitRate, idealHitRate, errors, templates } = JSON.parse(stdout);
  const sum = (key) => templates.reduce((total, template) => total + template[key], 0);
  const percent = (share) => round(100 * share);
  figures[strategy] = {
    reads: sum('reads'),
    'hit %': percent(hitRate),
    'ideal %': percent(idealHitRate),
    '% of ideal': percent(hitRate / idealHitRate),
    'needless misses': sum('needlessMisses'),
    errors,
  };
}
console.table(figures);
