import { randomInt } from 'node:crypto';
import type { Client, Statements } from '@nearside/proxy-node';
import { Random } from '../../random.ts';
import { RequestError } from '../../web/input.ts';
import { startingWith } from '../../web/like.ts';
import { transact } from '../../web/transact.ts';
import type { Zipf } from '../../zipf.ts';
import type { SearchKind } from '../choices.ts';
import { bookPopularity, type Scale } from '../rules.ts';

/** The columns of `item` that pages show. */
export interface Item {
  readonly i_id: number;
  readonly i_title: string;
  readonly i_pub_date: string;
  readonly i_publisher: string;
  readonly i_subject: string;
  readonly i_desc: string;
  readonly i_thumbnail: string;
  readonly i_image: string;
  readonly i_srp: number;
  readonly i_cost: number;
  readonly i_avail: string;
  readonly i_isbn: string;
  readonly i_page: number;
  readonly i_backing: string;
  readonly i_dimensions: string;
}

export interface Listing extends Pick<Item, 'i_id' | 'i_title'> {
  readonly a_fname: string;
  readonly a_lname: string;
}

export type Book = Item & Listing;
export type Promoted = Pick<Item, 'i_id' | 'i_thumbnail'>;

export interface ItemEdit {
  readonly item: number;
  readonly cost: number;
  readonly image: string;
  readonly thumbnail: string;
}

const ITEM_COUNT = 'SELECT MAX(i_id) AS last FROM item';
/** Customers who registered have paid nothing. They are left out because their ids may have gaps. */
const CUSTOMER_COUNT = 'SELECT MAX(c_id) AS last FROM customer WHERE c_ytd_pmt > 0';
const BOOK = 'SELECT * FROM item JOIN author ON a_id = i_a_id WHERE i_id = ?';
const PROMOTION = `SELECT related.i_id, related.i_thumbnail FROM item JOIN item AS related
  ON related.i_id IN (item.i_related1, item.i_related2, item.i_related3, item.i_related4, item.i_related5)
  WHERE item.i_id = ?`;
const NEW_PRODUCTS = `SELECT i_id, i_title, a_fname, a_lname FROM item JOIN author ON a_id = i_a_id
  WHERE i_subject = ? ORDER BY i_pub_date DESC, i_title LIMIT 50`;
const BEST_SELLERS = `SELECT i_id, i_title, a_fname, a_lname
  FROM order_line JOIN item ON i_id = ol_i_id JOIN author ON a_id = i_a_id
  WHERE i_subject = ? AND ol_o_id > (SELECT MAX(o_id) - 3333 FROM orders)
  GROUP BY i_id, i_title, a_fname, a_lname ORDER BY SUM(ol_qty) DESC, i_id LIMIT 50`;
const SEARCH: Readonly<Record<SearchKind, string>> = {
  author: 'SELECT * FROM item JOIN author ON a_id = i_a_id WHERE a_lname LIKE ? ORDER BY i_title LIMIT 50',
  title: 'SELECT * FROM item JOIN author ON a_id = i_a_id WHERE i_title LIKE ? ORDER BY i_title LIMIT 50',
  subject: 'SELECT * FROM item JOIN author ON a_id = i_a_id WHERE i_subject = ? ORDER BY i_title LIMIT 50',
};
const FIRST_RELATED = 'SELECT i_related1 FROM item WHERE i_id = ?';
const EDIT_ITEM = 'UPDATE item SET i_cost = ?, i_image = ?, i_thumbnail = ?, i_pub_date = CURDATE() WHERE i_id = ?';
const BOUGHT_TOGETHER = `SELECT ol_i_id FROM orders JOIN order_line ON ol_o_id = o_id
  WHERE ol_i_id <> ? AND o_c_id IN (
    SELECT recent.o_c_id FROM orders AS recent JOIN order_line AS bought ON bought.ol_o_id = recent.o_id
    WHERE bought.ol_i_id = ? AND recent.o_id > (SELECT MAX(o_id) - 10000 FROM orders))
  GROUP BY ol_i_id ORDER BY SUM(ol_qty) DESC, ol_i_id LIMIT 5`;
const SET_RELATED = `UPDATE item SET i_related1 = ?, i_related2 = ?, i_related3 = ?, i_related4 = ?, i_related5 = ?
  WHERE i_id = ?`;

interface Range {
  readonly items: number;
  readonly popularity: Zipf;
}

/** The books. All it keeps between requests is how many there are, which it reads on first need. */
export class Catalog {
  readonly #db: Client;
  /** Seeded afresh: with one seed, every proxy would ask for the same books in step. */
  readonly #random = new Random(randomInt(2 ** 32));
  #range: Promise<Range> | undefined;

  constructor(db: Client) {
    this.#db = db;
  }

  /** Reads the scale afresh, and draws books from it from now on. */
  async scale(): Promise<Scale> {
    this.#range = undefined;
    const [{ items }, customers] = await Promise.all([this.#knownRange(), this.#lastId(CUSTOMER_COUNT)]);
    return { items, customers };
  }

  async book(itemId: number): Promise<Book> {
    const [book] = await this.#db.query<Book>(BOOK, [itemId]);
    if (!book) throw noSuchBook(itemId);
    return book;
  }

  /** Items are never added or removed, so this needs no query. */
  async requireItem(itemId: number): Promise<void> {
    if (itemId > (await this.#knownRange()).items) throw noSuchBook(itemId);
  }

  async promotion(): Promise<Promoted[]> {
    return this.#db.query<Promoted>(PROMOTION, [await this.draw()]);
  }

  newProducts(subject: string): Promise<Listing[]> {
    return this.#db.query<Listing>(NEW_PRODUCTS, [subject]);
  }

  bestSellers(subject: string): Promise<Listing[]> {
    return this.#db.query<Listing>(BEST_SELLERS, [subject]);
  }

  search(by: SearchKind, term: string): Promise<Book[]> {
    return this.#db.query<Book>(SEARCH[by], [by === 'subject' ? term : startingWith(term)]);
  }

  /** An item id, by popularity. */
  async draw(): Promise<number> {
    return (await this.#knownRange()).popularity.draw(this.#random);
  }

  /** Saves the edit and works out the item's related items anew, which it returns. */
  async edit({ item, cost, image, thumbnail }: ItemEdit): Promise<number[]> {
    const { items } = await this.#knownRange();
    return transact(this.#db, async (tx) => {
      const [, found] = await Promise.all([
        tx.update(EDIT_ITEM, [cost, image, thumbnail, item]),
        tx.query<{ ol_i_id: number }>(BOUGHT_TOGETHER, [item, item]),
      ]);
      const related = fillRelated(
        found.map((row) => row.ol_i_id),
        item,
        items,
      );
      await tx.update(SET_RELATED, [...related, item]);
      return related;
    });
  }

  #knownRange(): Promise<Range> {
    this.#range ??= this.#lastId(ITEM_COUNT).then(
      (items) => ({ items, popularity: bookPopularity(items) }),
      (error: unknown) => {
        this.#range = undefined;
        throw error;
      },
    );
    return this.#range;
  }

  async #lastId(sql: string): Promise<number> {
    const [row] = await this.#db.query<{ last: number | null }>(sql);
    if (!row?.last) throw new Error('The BOOKSTORE data has not been loaded.');
    return row.last;
  }
}

export async function firstRelated(tx: Statements, itemId: number): Promise<number> {
  const [row] = await tx.query<{ i_related1: number }>(FIRST_RELATED, [itemId]);
  if (!row) throw noSuchBook(itemId);
  return row.i_related1;
}

/** Makes five different items of those found, by counting up from the last and skipping the item itself. */
export function fillRelated(found: readonly number[], itemId: number, items: number): number[] {
  const related = new Set(found);
  for (let id = found.at(-1) ?? 0; related.size < 5; id++) related.add((id % items) + 1).delete(itemId);
  return [...related];
}

function noSuchBook(itemId: number): RequestError {
  return new RequestError(404, `There is no book number ${itemId}.`);
}
