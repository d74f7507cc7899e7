import type { Statements } from '@nearside/proxy-node';
import { type Totals, toCents, totalsOf } from '../rules.ts';
import type { Item } from './catalog.ts';

export const MAX_QUANTITY = 999;

export interface CartLine extends Item {
  readonly scl_qty: number;
}

export interface Cart {
  readonly id: number;
  readonly lines: readonly CartLine[];
  /** The cart was empty, so the shop put a book in it. */
  readonly suggested: boolean;
}

export interface CartChange {
  /** An item to add one copy of. */
  readonly add: number | undefined;
  /** New quantities by item; 0 removes the line. */
  readonly quantities: ReadonlyMap<number, number>;
  /** If the cart ends up empty, it gets this item's first related item. */
  readonly suggestFrom: number;
}

/** A cart within the transaction that orders it. */
export interface OrderedCart {
  /** In order of item id. Call it before anything else that takes a lock. */
  lines(): Promise<CartLine[]>;
  empty(): Promise<unknown>;
}

/** Where carts are kept. */
export interface Carts {
  /** Applies the change, to a new cart if `cartId` is absent or unknown. */
  change(cartId: number | undefined, change: CartChange): Promise<Cart>;
  /** In order of item id. */
  lines(cartId: number): Promise<CartLine[]>;
  /** Runs `work` in a transaction. Of two orders of one cart, the second finds it empty. */
  order<T>(cartId: number, work: (tx: Statements, cart: OrderedCart) => Promise<T>): Promise<T>;
}

/** `discount` is a fraction. */
export function cartTotals(lines: readonly Pick<CartLine, 'i_cost' | 'scl_qty'>[], discount: number): Totals {
  const cost = lines.reduce((sum, line) => sum + line.i_cost * line.scl_qty, 0);
  const copies = lines.reduce((sum, line) => sum + line.scl_qty, 0);
  return totalsOf(toCents(cost * (1 - discount)), copies);
}
