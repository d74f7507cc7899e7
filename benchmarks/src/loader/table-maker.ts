import { Random } from '../random.ts';
import type { LoadedRow, Table } from './load-tables.ts';

/** Describes a table with any number of rows for each source. Ids count the sources from 1. */
export type TableMaker<Name> = <Source>(
  name: Name,
  sources: readonly Source[],
  rowsOf: (random: Random, source: Source, id: number) => LoadedRow | LoadedRow[],
  rowCount?: number,
) => Table;

/** `schema` has each table's definition. Each table draws from its own stream of the seed. */
export function tableMaker<Name extends string>(
  schema: Readonly<Record<Name, string>>,
  seed: number,
): TableMaker<Name> {
  return (name, sources, rowsOf, rowCount = sources.length) => ({
    name,
    definition: schema[name],
    rowCount,
    *rows() {
      const random = new Random(seed, name);
      for (const [index, source] of sources.entries()) {
        const rows = rowsOf(random, source, index + 1);
        if (Array.isArray(rows)) yield* rows;
        else yield rows;
      }
    },
  });
}

export function idsUpTo(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index + 1);
}
