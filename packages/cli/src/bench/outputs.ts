import { accessSync, constants, existsSync, statSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { type BenchResult, formatCsv, formatHtml, formatJson } from '@nearside/benchmarks';
import { messageOf, SetupError } from '@nearside/protocol';

type Format = (results: readonly BenchResult[], isSweep: boolean) => string;

const FORMATS = new Map<string, Format>([
  ['.json', (results, isSweep) => `${formatJson(results, isSweep)}\n`],
  ['.csv', formatCsv],
  ['.html', formatHtml],
]);

function writing(path: string, step: () => void): void {
  try {
    step();
  } catch (error) {
    throw new SetupError(
      `cannot write ${path}: ${messageOf(error)}`,
      'give a file in a directory that you may write to',
    );
  }
}

/** Checks the paths without touching them, and returns what writes them, each in the format that its name asks for. */
export function openOutputs(paths: readonly string[] = []): (...content: Parameters<Format>) => void {
  const outputs = paths.map((path) => {
    const format = FORMATS.get(extname(path).toLowerCase());
    if (!format) throw new SetupError(`the format of ${path} is unknown`, 'end its name with .json, .csv or .html');
    writing(path, () => {
      if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new Error('it is a directory');
      accessSync(existsSync(path) ? path : `${dirname(path)}/.`, constants.W_OK);
    });
    return { path, format };
  });
  return (results, isSweep) => {
    for (const { path, format } of outputs) writing(path, () => writeFileSync(path, format(results, isSweep)));
  };
}
