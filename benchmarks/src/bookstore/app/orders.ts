import type { Client } from '@nearside/proxy-node';
import { transact } from '../../web/transact.ts';
import type { Item } from './catalog.ts';

type OrderNumber = 'o_id' | 'o_sub_total' | 'o_tax' | 'o_total' | 'c_id';
type OrderText = 'o_date' | 'o_ship_type' | 'o_ship_date' | 'o_status' | 'c_fname' | 'c_lname' | 'cx_type';
type OrderAddress = `${'bill' | 'ship'}_${'street1' | 'street2' | 'state' | 'zip' | 'country'}`;
export type Order = Readonly<Record<OrderNumber, number> & Record<OrderText | OrderAddress, string>>;

export interface OrderLine extends Item {
  readonly ol_qty: number;
  readonly ol_discount: number;
  readonly ol_comments: string;
}

const LATEST_ORDER = `SELECT o_id FROM customer JOIN orders ON o_c_id = c_id
  WHERE c_uname = ? ORDER BY o_date DESC, o_id DESC LIMIT 1`;
const ORDER = `SELECT orders.*, customer.*, cx_type,
    bill.addr_street1 AS bill_street1, bill.addr_street2 AS bill_street2, bill.addr_state AS bill_state,
    bill.addr_zip AS bill_zip, bill_co.co_name AS bill_country,
    ship.addr_street1 AS ship_street1, ship.addr_street2 AS ship_street2, ship.addr_state AS ship_state,
    ship.addr_zip AS ship_zip, ship_co.co_name AS ship_country
  FROM orders JOIN customer ON c_id = o_c_id JOIN cc_xacts ON cx_o_id = o_id
  JOIN address AS bill ON bill.addr_id = o_bill_addr_id JOIN country AS bill_co ON bill_co.co_id = bill.addr_co_id
  JOIN address AS ship ON ship.addr_id = o_ship_addr_id JOIN country AS ship_co ON ship_co.co_id = ship.addr_co_id
  WHERE o_id = ?`;
const LINES = 'SELECT * FROM order_line JOIN item ON i_id = ol_i_id WHERE ol_o_id = ?';

export function latestOrder(db: Client, userName: string): Promise<{ order: Order; lines: OrderLine[] } | undefined> {
  return transact(db, async (tx) => {
    const [latest] = await tx.query<Pick<Order, 'o_id'>>(LATEST_ORDER, [userName]);
    if (!latest) return undefined;
    const [[order], lines] = await Promise.all([
      tx.query<Order>(ORDER, [latest.o_id]),
      tx.query<OrderLine>(LINES, [latest.o_id]),
    ]);
    return order && { order, lines };
  });
}
