// Runs one of the measurements in test/measure: `npm run measure -- NAME [ARGUMENTS]`.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';

const [name, ...args] = process.argv.slice(2);
const names = readdirSync('test/measure').flatMap((file) => /^(.*)\.measure\.ts$/.exec(file)?.[1] ?? []);
if (!names.includes(name)) {
  console.error(`Name a measurement: ${names.join(', ')}`);
  process.exit(1);
}

// The bundle sits as deep as the sources do, so that their paths to the rest of the checkout hold.
const outfile = `dist/measure/${name}.js`;
const external = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies);
await build({
  entryPoints: [`test/measure/${name}.measure.ts`],
  outfile,
  bundle: true,
  format: 'esm',
  platform: 'node',
  external,
});
process.exit(
  spawnSync(process.execPath, ['--max-old-space-size=8192', outfile, ...args], { stdio: 'inherit' }).status ?? 1,
);
