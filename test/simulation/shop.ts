// The application: two small tables, its queries, and what they mean. Nothing here comes from the product.
import type { Random } from './random.ts';

export type Row = Readonly<Record<string, number>>;
/** Each table's rows, at the index of their id. */
export type State = Readonly<Record<'item' | 'shelf', readonly (Row | undefined)[]>>;
export type Rows = readonly (readonly (number | null)[])[];

export interface Query {
  readonly sql: string;
  readonly columns: number;
  evaluate(state: State): Rows;
}

export type Write =
  | { readonly kind: 'restock' | 'move' | 'toggle'; readonly item: number; readonly shelf: number }
  | { readonly kind: 'relabel'; readonly shelf: number }
  /** A change of schema that also rewrites every item. It leaves no row images. */
  | { readonly kind: 'alter' };

const ITEMS = 5;
const SHELVES = 3;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, at) => at);
const items = ({ item }: State): Row[] => item.filter((row) => row !== undefined);
const onShelf = (state: State, shelf: number): Row[] => items(state).filter((row) => row.shelf === shelf);
const query = (sql: string, columns: number, evaluate: Query['evaluate']): Query => ({ sql, columns, evaluate });

export const FIRST_STATE: State = {
  item: upTo(ITEMS).map((id) => ({ id, shelf: id % SHELVES, stock: id })),
  shelf: upTo(SHELVES).map((id) => ({ id, label: id })),
};

export const QUERIES: readonly Query[] = [
  ...upTo(ITEMS).flatMap((id) => [
    query(`SELECT stock FROM item WHERE id = ${id}`, 1, ({ item }) => (item[id] ? [[item[id].stock]] : [])),
    query(`SELECT label FROM item JOIN shelf ON shelf.id = item.shelf WHERE item.id = ${id}`, 1, ({ item, shelf }) =>
      item[id] ? [[shelf[item[id].shelf].label]] : [],
    ),
  ]),
  ...upTo(SHELVES).flatMap((shelf) => [
    query(`SELECT COUNT(*) FROM item WHERE shelf = ${shelf}`, 1, (state) => [[onShelf(state, shelf).length]]),
    query(`SELECT id, stock FROM item WHERE shelf = ${shelf} ORDER BY id LIMIT 2`, 2, (state) =>
      onShelf(state, shelf)
        .slice(0, 2)
        .map(({ id, stock }) => [id, stock]),
    ),
  ]),
  query('SELECT MIN(stock) FROM item', 1, (state) => [
    [items(state).length > 0 ? Math.min(...items(state).map(({ stock }) => stock)) : null],
  ]),
];

/** No write changes its answer. */
export const STEADY_QUERY = query('SELECT label FROM shelf WHERE id = 99', 1, () => []);

export function randomWrite(random: Random): Write {
  const kind = random.pick(['restock', 'restock', 'restock', 'move', 'toggle', 'relabel'] as const);
  return { kind, item: random.below(ITEMS), shelf: random.below(SHELVES) };
}

/** Stocks and labels are made from the commit's number, so that an old one never passes for a new one. */
export function stateAfter(state: State, write: Write, commit: number): State {
  const fresh = (id: number): number => commit * 10 + id;
  if (write.kind === 'alter')
    return { ...state, item: state.item.map((row) => row && { ...row, stock: fresh(row.id) }) };
  const { kind, shelf } = write;
  if (kind === 'relabel') return { ...state, shelf: state.shelf.with(shelf, { id: shelf, label: fresh(shelf) }) };
  const id = write.item;
  const old = state.item[id];
  if (!old) return { ...state, item: state.item.with(id, { id, shelf, stock: fresh(id) }) };
  const row = kind === 'toggle' ? undefined : { ...old, ...(kind === 'move' ? { shelf } : { stock: fresh(id) }) };
  return { ...state, item: state.item.with(id, row) };
}
