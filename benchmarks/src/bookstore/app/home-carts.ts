import type { Client, Statements } from '@nearside/proxy-node';
import { transact } from '../../web/transact.ts';
import { type Cart, type CartChange, type CartLine, type Carts, MAX_QUANTITY } from './carts.ts';
import { firstRelated } from './catalog.ts';

const CREATE_CART = 'INSERT INTO shopping_cart (sc_time) VALUES (NOW())';
const TOUCH_CART = 'UPDATE shopping_cart SET sc_time = NOW() WHERE sc_id = ?';
const CONTENTS = 'SELECT * FROM shopping_cart_line JOIN item ON i_id = scl_i_id WHERE scl_sc_id = ? ORDER BY scl_i_id';
const LINE_COUNT = 'SELECT COUNT(*) AS line_count FROM shopping_cart_line WHERE scl_sc_id = ?';
const QUANTITY = 'SELECT scl_qty FROM shopping_cart_line WHERE scl_sc_id = ? AND scl_i_id = ?';
const INSERT_LINE = 'INSERT INTO shopping_cart_line (scl_sc_id, scl_i_id, scl_qty) VALUES (?, ?, 1)';
const SET_QUANTITY = 'UPDATE shopping_cart_line SET scl_qty = ? WHERE scl_sc_id = ? AND scl_i_id = ?';
const DELETE_LINE = 'DELETE FROM shopping_cart_line WHERE scl_sc_id = ? AND scl_i_id = ?';
const DELETE_LINES = 'DELETE FROM shopping_cart_line WHERE scl_sc_id = ?';

/** Carts in the database, as TPC-W has them. */
export function homeCarts(db: Client): Carts {
  return {
    change: (cartId, change) => changeCart(db, cartId, change),
    lines: (cartId) => cartLines(db, cartId),
    order: (cartId, work) =>
      transact(db, (tx) =>
        work(tx, {
          lines: async () => (await Promise.all([lockCart(tx, cartId), cartLines(tx, cartId)]))[1],
          empty: () => tx.update(DELETE_LINES, [cartId]),
        }),
      ),
  };
}

async function changeCart(db: Client, cartId: number | undefined, change: CartChange): Promise<Cart> {
  const attempt = (id: number): Promise<Cart | undefined> => transact(db, (tx) => applyChange(tx, id, change));
  const cart =
    (cartId === undefined ? undefined : await attempt(cartId)) ??
    (await attempt(Number((await db.update(CREATE_CART)).insertId)));
  if (!cart) throw new Error('A new cart disappeared.');
  return cart;
}

async function applyChange(tx: Statements, id: number, change: CartChange): Promise<Cart | undefined> {
  const { add, quantities, suggestFrom } = change;
  const [exists, held] = await Promise.all([
    lockCart(tx, id),
    add === undefined ? 0 : quantityOf(tx, id, add),
    ...[...quantities]
      .sort(([a], [b]) => a - b)
      .map(([item, quantity]) =>
        quantity === 0 ? tx.update(DELETE_LINE, [id, item]) : tx.update(SET_QUANTITY, [quantity, id, item]),
      ),
  ]);
  if (!exists) return undefined;

  const [, [count]] = await Promise.all([
    add !== undefined && addCopy(tx, id, add, held),
    tx.query<{ line_count: number }>(LINE_COUNT, [id]),
  ]);
  if (count?.line_count) return { id, lines: await cartLines(tx, id), suggested: false };

  const suggestion = await firstRelated(tx, suggestFrom);
  const suggestionHeld = await quantityOf(tx, id, suggestion);
  const [, lines] = await Promise.all([addCopy(tx, id, suggestion, suggestionHeld), cartLines(tx, id)]);
  return { id, lines, suggested: true };
}

async function quantityOf(tx: Statements, cartId: number, itemId: number): Promise<number> {
  const [line] = await tx.query<{ scl_qty: number }>(QUANTITY, [cartId, itemId]);
  return line?.scl_qty ?? 0;
}

function addCopy(tx: Statements, cartId: number, itemId: number, held: number): Promise<unknown> {
  return held === 0
    ? tx.update(INSERT_LINE, [cartId, itemId])
    : tx.update(SET_QUANTITY, [Math.min(held + 1, MAX_QUANTITY), cartId, itemId]);
}

/**
 * Sets the cart's time, and says whether it exists. Every transaction on a cart does this first, so two
 * requests of one visitor take turns and the second reads what the first committed.
 */
async function lockCart(tx: Statements, cartId: number): Promise<boolean> {
  return (await tx.update(TOUCH_CART, [cartId])).affectedRows > 0;
}

function cartLines(db: Statements, cartId: number): Promise<CartLine[]> {
  return db.query<CartLine>(CONTENTS, [cartId]);
}
