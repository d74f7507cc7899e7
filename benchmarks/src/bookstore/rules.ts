// What the loader, the shop, the emulated browsers and the invariants must agree on.
import { Zipf } from '../zipf.ts';

export interface Scale {
  readonly items: number;
  readonly customers: number;
}

/** Draws item ids by sales rank, item 1 selling best. Book sales follow log Q = 10.526 - 0.871 log R. */
export function bookPopularity(items: number): Zipf {
  return new Zipf(items, 0.871);
}

const SYLLABLES = ['BA', 'OG', 'AL', 'RI', 'RE', 'SE', 'AT', 'UL', 'IN', 'NG'];

/** Two letters for each decimal digit: 305 is RIBASE. */
function syllableCode(digits: string): string {
  return Array.from(digits, (digit) => SYLLABLES[Number(digit)]).join('');
}

export const userNameOf = (customerId: number): string => syllableCode(String(customerId));
export const passwordOf = (userName: string): string => userName.toLowerCase();

/** Titles and authors' last names begin with one of these, so that searches find them. */
export const searchCode = (number: number): string => syllableCode(String(number).padStart(7, '0'));
export const lastTitleCode = (items: number): number => Math.floor(items / 5);
export const lastAuthorCode = (items: number): number => Math.floor(items / 10);

export const imageOf = (itemId: number): string => `images/${itemId}.gif`;
export const thumbnailOf = (itemId: number): string => `thumbnails/${itemId}.gif`;

export const TAX_RATE = 0.0825;
export const BASE_SHIPPING = 3;
export const toCents = (amount: number): number => Math.round(amount * 100) / 100;

export interface Totals {
  readonly subtotal: number;
  readonly tax: number;
  readonly shipping: number;
  readonly total: number;
}

export function totalsOf(subtotal: number, parcels: number): Totals {
  const tax = toCents(subtotal * TAX_RATE);
  const shipping = BASE_SHIPPING + parcels;
  return { subtotal, tax, shipping, total: toCents(subtotal + tax + shipping) };
}

export const MIN_STOCK = 10;
export const RESTOCK = 21;

/** From 10 to 30. It follows from the id so that a lost stock update can be detected afterwards. */
export const initialStock = (itemId: number): number => MIN_STOCK + (itemId % RESTOCK);

export function stockAfterSale(stock: number, quantity: number): number {
  let left = stock - quantity;
  while (left < MIN_STOCK) left += RESTOCK;
  return left;
}
