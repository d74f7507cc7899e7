// The writing transactions. Each locks the row it will write back, so that no proxy overwrites another's update.
import type { Client } from '@nearside/proxy-node';
import { RequestError, requireRow } from '../../web/input.ts';
import { transact } from '../../web/transact.ts';
import type { Prices } from '../rules.ts';
import { TOO_LATE } from '../site.ts';
import { type Item, isOpen } from './items.ts';

export interface NewItem extends Prices {
  readonly user: number;
  readonly category: number;
  readonly name: string;
  readonly description: string;
  readonly quantity: number;
  readonly days: number;
}

export interface Purchase {
  readonly user: number;
  readonly item: number;
  readonly qty: number;
}

export interface NewBid extends Purchase {
  readonly bid: number;
  readonly max_bid: number;
}

export interface NewComment {
  readonly user: number;
  readonly to: number;
  readonly item: number;
  readonly rating: number;
  readonly comment: string;
}

const ADD_ITEM = `INSERT INTO items (name, description, initial_price, quantity, reserve_price, buy_now, seller, category,
    nb_of_bids, max_bid, start_date, end_date)
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, 0, 0, NOW(), NOW() + INTERVAL ? DAY)`;
const LOCK_MAX_BID = 'SELECT max_bid FROM items WHERE id = ? FOR UPDATE';
const SET_MAX_BID = 'UPDATE items SET max_bid = ? WHERE id = ?';
const ADD_BID = 'INSERT INTO bids (user_id, item_id, qty, bid, max_bid, date) VALUES (?, ?, ?, ?, ?, NOW())';
const COUNT_BID = 'UPDATE items SET nb_of_bids = nb_of_bids + 1 WHERE id = ?';
const LOCK_ITEM = 'SELECT * FROM items WHERE id = ? FOR UPDATE';
const SET_QUANTITY = 'UPDATE items SET quantity = ? WHERE id = ?';
const SELL_OUT = 'UPDATE items SET quantity = ?, end_date = NOW() WHERE id = ?';
const ADD_PURCHASE = 'INSERT INTO buy_now (buyer_id, item_id, qty, date) VALUES (?, ?, ?, NOW())';
const LOCK_RATING = 'SELECT rating FROM users WHERE id = ? FOR UPDATE';
const SET_RATING = 'UPDATE users SET rating = ? WHERE id = ?';
const ADD_COMMENT = `INSERT INTO comments (from_user_id, to_user_id, item_id, rating, comment, date)
  VALUES (?, ?, ?, ?, ?, NOW())`;

/** The new item's id. */
export async function addItem(db: Client, item: NewItem): Promise<number> {
  const { name, description, initial_price, quantity, reserve_price, buy_now, user, category, days } = item;
  const values = [name, description, initial_price, quantity, reserve_price, buy_now, user, category, days];
  return Number((await transact(db, (tx) => tx.update(ADD_ITEM, values))).insertId);
}

export function placeBid(db: Client, { user, item, qty, bid, max_bid }: NewBid): Promise<void> {
  return transact(db, async (tx) => {
    const held = await requireRow(
      tx.query<Pick<Item, 'max_bid'>>(LOCK_MAX_BID, [item]),
      `current auction number ${item}`,
    );
    await Promise.all([
      max_bid > held.max_bid && tx.update(SET_MAX_BID, [max_bid, item]),
      tx.update(ADD_BID, [user, item, qty, bid, max_bid]),
      tx.update(COUNT_BID, [item]),
    ]);
  });
}

/** The item as it was before the sale. */
export function buy(db: Client, { user, item: id, qty }: Purchase): Promise<Item> {
  return transact(db, async (tx) => {
    const item = await requireRow(tx.query<Item>(LOCK_ITEM, [id]), `current auction number ${id}`);
    requireBuyNow(item);
    const left = item.quantity - qty;
    if (left < 0) throw new RequestError(TOO_LATE, `The quantity left is only ${item.quantity}.`);
    await Promise.all([
      tx.update(left === 0 ? SELL_OUT : SET_QUANTITY, [left, id]),
      tx.update(ADD_PURCHASE, [user, id, qty]),
    ]);
    return item;
  });
}

export function addComment(db: Client, { user, to, item, rating, comment }: NewComment): Promise<void> {
  return transact(db, async (tx) => {
    const held = await requireRow(tx.query<{ rating: number }>(LOCK_RATING, [to]), `user number ${to}`);
    await Promise.all([
      tx.update(SET_RATING, [held.rating + rating, to]),
      tx.update(ADD_COMMENT, [user, to, item, rating, comment]),
    ]);
  });
}

export function requireOpen(item: Item): void {
  if (!isOpen(item)) throw new RequestError(TOO_LATE, 'This auction has ended.');
}

export function requireBuyNow(item: Item): void {
  if (item.buy_now === 0) throw new RequestError(400, 'This item has no buy-now price.');
  requireOpen(item);
}
