import type { Invariant } from '../../loader/invariants.ts';
import { BASE_SHIPPING, MIN_STOCK, RESTOCK, TAX_RATE } from '../rules.ts';

/** Allows for rounding to cents. */
const TOLERANCE = 0.006;

// Loaded orders have a cx_auth_id and those placed in the shop do not.
export const INVARIANTS: readonly Invariant[] = [
  {
    rule: "An order's tax is 8.25% of its subtotal",
    offenders: `SELECT o_id AS id FROM orders WHERE ABS(o_tax - o_sub_total * ${TAX_RATE}) > ${TOLERANCE}`,
  },
  {
    rule: "An order's total is its subtotal, tax and shipping",
    offenders: `
      SELECT o_id AS id FROM orders JOIN cc_xacts ON cx_o_id = o_id
      JOIN (SELECT ol_o_id, COUNT(*) AS line_count, SUM(ol_qty) AS quantity FROM order_line GROUP BY ol_o_id) AS sold
        ON ol_o_id = o_id
      WHERE ABS(o_sub_total + o_tax + ${BASE_SHIPPING} + IF(cx_auth_id IS NULL, quantity, line_count) - o_total)
        > ${TOLERANCE}`,
  },
  {
    rule: 'An order has a payment of its total',
    offenders: 'SELECT o_id AS id FROM orders LEFT JOIN cc_xacts ON cx_o_id = o_id WHERE NOT cx_xact_amt <=> o_total',
  },
  {
    rule: 'An order has lines, numbered from 1',
    offenders: `
      SELECT o_id AS id FROM orders LEFT JOIN order_line ON ol_o_id = o_id
      GROUP BY o_id HAVING COUNT(ol_id) = 0 OR MIN(ol_id) <> 1 OR MAX(ol_id) <> COUNT(ol_id)`,
  },
  {
    rule: 'Lines and payments belong to an order',
    offenders: `
      SELECT ol_o_id AS id FROM order_line LEFT JOIN orders ON o_id = ol_o_id WHERE o_id IS NULL
      UNION SELECT cx_o_id FROM cc_xacts LEFT JOIN orders ON o_id = cx_o_id WHERE o_id IS NULL`,
  },
  {
    rule: 'An order has a customer and both addresses',
    offenders: `
      SELECT o_id AS id FROM orders LEFT JOIN customer ON c_id = o_c_id
      LEFT JOIN address AS bill ON bill.addr_id = o_bill_addr_id
      LEFT JOIN address AS ship ON ship.addr_id = o_ship_addr_id
      WHERE c_id IS NULL OR bill.addr_id IS NULL OR ship.addr_id IS NULL`,
  },
  {
    // Restocking keeps the stock within RESTOCK consecutive values, so the sales since loading determine it.
    rule: "An item's stock agrees with its sales",
    offenders: `
      SELECT i_id AS id FROM item LEFT JOIN (
        SELECT ol_i_id, SUM(ol_qty) AS quantity FROM order_line JOIN cc_xacts ON cx_o_id = ol_o_id
        WHERE cx_auth_id IS NULL GROUP BY ol_i_id
      ) AS sold ON ol_i_id = i_id
      WHERE i_stock <> ${MIN_STOCK} + MOD(MOD(i_id - COALESCE(quantity, 0), ${RESTOCK}) + ${RESTOCK}, ${RESTOCK})`,
  },
  {
    rule: 'A customer has a user name of their own',
    offenders: 'SELECT MAX(c_id) AS id FROM customer GROUP BY c_uname HAVING COUNT(*) > 1 OR c_uname IS NULL',
  },
  {
    rule: "A cart's lines hold at least one copy of a real item",
    offenders: `
      SELECT scl_sc_id AS id FROM shopping_cart_line
      LEFT JOIN shopping_cart ON sc_id = scl_sc_id LEFT JOIN item ON i_id = scl_i_id
      WHERE scl_qty < 1 OR sc_id IS NULL OR i_id IS NULL`,
  },
];
