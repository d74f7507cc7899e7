import { formatResults, parseResults } from '@nearside/benchmarks';
import { readTextFile } from '../text-file.ts';
import { openOutputs } from './outputs.ts';

export function runReport(files: readonly string[], output: readonly string[] | undefined): void {
  const save = openOutputs(output);
  const results = files.flatMap((path) => parseResults(readTextFile(path, 'the result'), path));
  save(results, results.length > 1);
  console.log(formatResults(results));
}
