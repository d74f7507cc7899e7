import { randomInt } from 'node:crypto';
import { filler } from '../../loader/filler.ts';
import { Random } from '../../random.ts';
import { RequestError } from '../../web/input.ts';
import { stockAfterSale, type Totals } from '../rules.ts';
import { type Address, findOrAddAddress } from './addresses.ts';
import { type CartLine, type Carts, cartTotals } from './carts.ts';

export interface Purchase {
  readonly customerId: number;
  readonly cartId: number;
  readonly cardBrand: string;
  readonly cardNumber: string;
  readonly cardName: string;
  readonly cardExpiry: string;
  readonly shipping: string;
  /** The customer's own address if absent. */
  readonly shipTo: Address | undefined;
}

export interface Receipt {
  readonly orderId: number;
  readonly lines: readonly CartLine[];
  readonly discount: number;
  readonly totals: Totals;
}

const DISCOUNT = 'SELECT c_discount FROM customer WHERE c_id = ?';
const CUSTOMER_ADDRESS = 'SELECT c_addr_id FROM customer WHERE c_id = ?';
const ADD_ORDER = `INSERT INTO orders (o_c_id, o_sub_total, o_tax, o_total, o_ship_type, o_bill_addr_id, o_ship_addr_id,
    o_ship_date, o_date, o_status)
  VALUES (?, ?, ?, ?, ?, ?, ?, CURDATE() + INTERVAL ? DAY, CURDATE(), 'PENDING')`;
const ADD_LINE = `INSERT INTO order_line (ol_id, ol_o_id, ol_i_id, ol_qty, ol_discount, ol_comments)
  VALUES (?, ?, ?, ?, ?, ?)`;
const LOCK_STOCK = 'SELECT i_stock FROM item WHERE i_id = ? FOR UPDATE';
const SET_STOCK = 'UPDATE item SET i_stock = ? WHERE i_id = ?';
const ADD_PAYMENT = `INSERT INTO cc_xacts (cx_o_id, cx_type, cx_num, cx_name, cx_expire, cx_xact_amt, cx_xact_date, cx_co_id)
  VALUES (?, ?, ?, ?, ?, ?, CURDATE(), (SELECT co_id FROM address JOIN country ON co_id = addr_co_id WHERE addr_id = ?))`;

/** Turns the cart into an order. It locks the cart, then the items in order of id. */
export function placeOrder(carts: Carts, purchase: Purchase): Promise<Receipt> {
  const { customerId, cartId, cardBrand, cardNumber, cardName, cardExpiry, shipping, shipTo } = purchase;
  return carts.order(cartId, async (tx, cart) => {
    const ownAddress = async (): Promise<number | undefined> =>
      (await tx.query<{ c_addr_id: number }>(CUSTOMER_ADDRESS, [customerId]))[0]?.c_addr_id;
    const [lines, [customer], billingId, ownShippingId] = await Promise.all([
      cart.lines(),
      tx.query<{ c_discount: number }>(DISCOUNT, [customerId]),
      ownAddress(),
      shipTo ? undefined : ownAddress(),
    ]);
    if (!customer || billingId === undefined) throw new RequestError(403, 'Please sign in or register first.');
    if (lines.length === 0) throw new RequestError(409, 'Your cart is empty. Its books may have been ordered already.');
    const shippingId = shipTo ? await findOrAddAddress(tx, shipTo) : (ownShippingId ?? billingId);

    const discount = customer.c_discount;
    const totals = cartTotals(lines, discount);
    const { subtotal, tax, total } = totals;
    const [order, ...stocked] = await Promise.all([
      tx.update(ADD_ORDER, [customerId, subtotal, tax, total, shipping, billingId, shippingId, randomInt(1, 8)]),
      ...lines.map(async (line) => {
        const [item] = await tx.query<{ i_stock: number }>(LOCK_STOCK, [line.i_id]);
        return { ...line, stock: item?.i_stock ?? 0 };
      }),
    ]);

    const orderId = Number(order.insertId);
    const random = new Random(orderId, 'comments');
    await Promise.all([
      ...stocked.flatMap(({ i_id, scl_qty, stock }, index) => [
        tx.update(ADD_LINE, [index + 1, orderId, i_id, scl_qty, discount, filler(random, 20, 100)]),
        tx.update(SET_STOCK, [stockAfterSale(stock, scl_qty), i_id]),
      ]),
      tx.update(ADD_PAYMENT, [orderId, cardBrand, cardNumber, cardName, cardExpiry, total, shippingId]),
      cart.empty(),
    ]);
    return { orderId, lines, discount, totals };
  });
}
