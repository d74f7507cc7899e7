import type { Invariant } from '../../loader/invariants.ts';

/** Selects the items, running or old, for which `breach` holds of their bids. */
const itemsWhoseBids = (breach: string): string =>
  ['items', 'old_items']
    .map(
      (table) => `
        SELECT item.id FROM ${table} AS item LEFT JOIN (
          SELECT item_id, COUNT(*) AS bid_count, MAX(max_bid) AS highest FROM bids GROUP BY item_id
        ) AS placed ON item_id = item.id WHERE ${breach}`,
    )
    .join(' UNION ALL ');

const UNKNOWN_ITEM = 'item_id NOT IN (SELECT id FROM items) AND item_id NOT IN (SELECT id FROM old_items)';

export const INVARIANTS: readonly Invariant[] = [
  {
    rule: "An item's max_bid is the highest of its bids",
    offenders: itemsWhoseBids('max_bid <> COALESCE(highest, 0)'),
  },
  { rule: "An item's nb_of_bids counts its bids", offenders: itemsWhoseBids('nb_of_bids <> COALESCE(bid_count, 0)') },
  {
    rule: 'A bid is by a user, for an item, and within its own maximum',
    offenders: `
      SELECT id FROM bids
      WHERE qty < 1 OR bid > max_bid OR user_id NOT IN (SELECT id FROM users) OR ${UNKNOWN_ITEM}`,
  },
  {
    rule: "A user's rating is the sum of the ratings they were given",
    offenders: `
      SELECT id FROM users LEFT JOIN (SELECT to_user_id, SUM(rating) AS total FROM comments GROUP BY to_user_id) AS given
        ON to_user_id = id
      WHERE rating <> COALESCE(total, 0)`,
  },
  {
    rule: 'A comment is by a user, on an item, and has a rating that the form offers',
    offenders: `
      SELECT id FROM comments
      WHERE rating NOT IN (-5, -3, 0, 3, 5) OR from_user_id NOT IN (SELECT id FROM users) OR ${UNKNOWN_ITEM}`,
  },
  {
    // The right-hand side is `quantityOf`.
    rule: "A loaded item's quantity agrees with its sales",
    offenders: `
      SELECT id FROM items LEFT JOIN (SELECT item_id, SUM(qty) AS sold FROM buy_now GROUP BY item_id) AS sales
        ON item_id = id
      WHERE name LIKE CONCAT('Lot ', id, ':%') AND quantity + COALESCE(sold, 0) <> IF(id % 5 = 0, 1 + id DIV 5 % 10, 1)`,
  },
  {
    rule: 'An item that is sold out has ended',
    offenders: 'SELECT id FROM items WHERE quantity = 0 AND end_date > NOW()',
  },
  {
    rule: 'Only an item with a buy-now price is bought',
    offenders: 'SELECT id FROM buy_now WHERE item_id NOT IN (SELECT id FROM items WHERE items.buy_now > 0)',
  },
  { rule: 'No item is both running and old', offenders: 'SELECT id FROM items JOIN old_items USING (id)' },
];
