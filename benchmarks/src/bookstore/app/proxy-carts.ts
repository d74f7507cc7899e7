import { randomInt } from 'node:crypto';
import type { Client, Statements } from '@nearside/proxy-node';
import { createLRU } from 'lru.min';
import { transact } from '../../web/transact.ts';
import { type CartLine, type Carts, MAX_QUANTITY } from './carts.ts';
import { firstRelated, type Item } from './catalog.ts';

/** Copies by item id. */
type Contents = Map<number, number>;

/** Past this many, the cart unused for longest is forgotten. */
const MAX_CARTS = 100_000;
const ITEM = 'SELECT * FROM item WHERE i_id = ?';

/**
 * Carts in the memory of the process that hosts the shop. Only the books in them are read from the database.
 * A visitor who moves to another proxy, or whose proxy restarts, starts a new cart.
 */
export function proxyCarts(db: Client): Carts {
  const carts = createLRU<number, Contents>({ max: MAX_CARTS });

  /** Ids are random, so that a cookie from another proxy is unlikely to name someone else's cart here. */
  const unusedId = (): number => {
    const id = randomInt(1, 2 ** 31);
    return carts.has(id) ? unusedId() : id;
  };

  return {
    async change(cartId, { add, quantities, suggestFrom }) {
      const id = cartId !== undefined && carts.has(cartId) ? cartId : unusedId();
      const contents: Contents = carts.get(id) ?? new Map();
      carts.set(id, contents);
      for (const [item, quantity] of quantities) {
        if (quantity === 0) contents.delete(item);
        else if (contents.has(item)) contents.set(item, quantity);
      }
      if (add !== undefined) addCopies(contents, add, 1);
      const suggested = contents.size === 0;
      if (suggested) addCopies(contents, await firstRelated(db, suggestFrom), 1);
      return { id, lines: await linesOf(db, contents), suggested };
    },

    lines: (cartId) => linesOf(db, carts.get(cartId) ?? new Map()),

    async order(cartId, work) {
      // The books leave the cart before the transaction begins, and return if it fails.
      const contents: Contents = carts.get(cartId) ?? new Map();
      const taken = new Map(contents);
      contents.clear();
      try {
        return await transact(db, (tx) => work(tx, { lines: () => linesOf(tx, taken), empty: async () => {} }));
      } catch (error) {
        for (const [item, copies] of taken) addCopies(contents, item, copies);
        throw error;
      }
    },
  };
}

function addCopies(contents: Contents, item: number, copies: number): void {
  contents.set(item, Math.min((contents.get(item) ?? 0) + copies, MAX_QUANTITY));
}

async function linesOf(db: Statements, contents: Contents): Promise<CartLine[]> {
  const lines = [...contents]
    .sort(([a], [b]) => a - b)
    .map(async ([id, scl_qty]) => (await db.query<Item>(ITEM, [id])).map((item) => ({ ...item, scl_qty })));
  return (await Promise.all(lines)).flat();
}
