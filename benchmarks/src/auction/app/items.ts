// Reads of the items on offer.
import type { Statements } from '@nearside/proxy-node';
import { nicknameOf } from '../../users/accounts.ts';
import { requireRow } from '../../web/input.ts';
import { limitOf } from '../../web/paging.ts';
import type { Prices } from '../rules.ts';

/** A category or a region. */
export interface Heading {
  readonly id: number;
  readonly name: string;
}

export interface Listing extends Heading {
  readonly initial_price: number;
  readonly max_bid: number;
  readonly nb_of_bids: number;
  readonly end_date: string;
}

export interface Item extends Listing, Prices {
  readonly description: string;
  readonly quantity: number;
  readonly start_date: string;
  readonly seller: number;
}

export interface Bid {
  readonly user_id: number;
  readonly qty: number;
  readonly bid: number;
  readonly date: string;
}

/** An item as its bids stand. */
export interface Offer {
  readonly item: Item;
  readonly sellerName: string;
  readonly price: number;
  readonly bidCount: number;
}

const CATEGORIES = 'SELECT * FROM categories';
const REGIONS = 'SELECT * FROM regions';
const IN_CATEGORY = `SELECT id, name, initial_price, max_bid, nb_of_bids, end_date FROM items
  WHERE category = ? AND end_date >= NOW() ORDER BY end_date, id LIMIT ?, ?`;
const IN_REGION = `SELECT items.id, name, initial_price, max_bid, nb_of_bids, end_date
  FROM items JOIN users ON users.id = seller
  WHERE category = ? AND region = ? AND end_date >= NOW() ORDER BY end_date, items.id LIMIT ?, ?`;
const ITEM = 'SELECT * FROM items WHERE id = ?';
const OLD_ITEM = 'SELECT * FROM old_items WHERE id = ?';
const NAME = 'SELECT name FROM items WHERE id = ?';
const OLD_NAME = 'SELECT name FROM old_items WHERE id = ?';
const BIDS = 'SELECT * FROM bids WHERE item_id = ? ORDER BY date DESC, id DESC';
const HIGHEST_BID = 'SELECT MAX(bid) AS bid FROM bids WHERE item_id = ?';
const BID_COUNT = 'SELECT COUNT(*) AS bid_count FROM bids WHERE item_id = ?';
const LEADING_BIDS = 'SELECT bid, qty FROM bids WHERE item_id = ? ORDER BY bid DESC, id LIMIT ?';

export const categories = (db: Statements): Promise<Heading[]> => db.query<Heading>(CATEGORIES);
export const regions = (db: Statements): Promise<Heading[]> => db.query<Heading>(REGIONS);
export const bidsFor = (db: Statements, itemId: number): Promise<Bid[]> => db.query<Bid>(BIDS, [itemId]);

export function itemsInCategory(db: Statements, category: number, page: number): Promise<Listing[]> {
  return db.query<Listing>(IN_CATEGORY, [category, ...limitOf(page)]);
}

export function itemsInRegion(db: Statements, category: number, region: number, page: number): Promise<Listing[]> {
  return db.query<Listing>(IN_REGION, [category, region, ...limitOf(page)]);
}

/** Looks in `items` only. */
export function currentItem(db: Statements, id: number): Promise<Item> {
  return requireRow(db.query<Item>(ITEM, [id]), `current auction number ${id}`);
}

export const anyItem = (db: Statements, id: number): Promise<Item> => currentOrOld<Item>(db, ITEM, OLD_ITEM, id);

export async function itemName(db: Statements, id: number): Promise<string> {
  return (await currentOrOld<Pick<Item, 'name'>>(db, NAME, OLD_NAME, id)).name;
}

async function currentOrOld<T>(db: Statements, current: string, old: string, id: number): Promise<T> {
  return (await db.query<T>(current, [id]))[0] ?? requireRow(db.query<T>(old, [id]), `auction number ${id}`);
}

/** `find` is `currentItem` or `anyItem`. */
export async function offerOf(db: Statements, id: number, find: typeof anyItem): Promise<Offer> {
  const [item, [top]] = await Promise.all([find(db, id), db.query<{ bid: number | null }>(HIGHEST_BID, [id])]);
  const highest = top?.bid ?? undefined;
  const hasBids = highest !== undefined;
  const [sellerName, [count], leading] = await Promise.all([
    nicknameOf(db, item.seller),
    hasBids ? db.query<{ bid_count: number }>(BID_COUNT, [id]) : [],
    hasBids && item.quantity > 1 ? db.query<Bid>(LEADING_BIDS, [id, item.quantity]) : [],
  ]);
  const price = clearingPrice(leading, item.quantity) ?? highest ?? item.initial_price;
  return { item, sellerName, price, bidCount: count?.bid_count ?? 0 };
}

/** The bid at which demand passes `quantity`, if it does. `bids` are highest first. */
export function clearingPrice(bids: readonly Pick<Bid, 'bid' | 'qty'>[], quantity: number): number | undefined {
  let demand = 0;
  return bids.find(({ qty }) => {
    demand += qty;
    return demand > quantity;
  })?.bid;
}

export function isOpen({ quantity, end_date }: Pick<Item, 'quantity' | 'end_date'>): boolean {
  return quantity > 0 && Date.parse(`${end_date}Z`) >= Date.now();
}
