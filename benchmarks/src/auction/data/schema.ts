import { USER_DEFINITION } from '../../users/profiles.ts';

const ID = 'id INT UNSIGNED NOT NULL AUTO_INCREMENT PRIMARY KEY';
const ITEM_COLUMNS = `
  name VARCHAR(100), description TEXT, initial_price FLOAT UNSIGNED NOT NULL, quantity INT UNSIGNED NOT NULL,
  reserve_price FLOAT UNSIGNED DEFAULT 0, buy_now FLOAT UNSIGNED DEFAULT 0, nb_of_bids INT UNSIGNED DEFAULT 0,
  max_bid FLOAT UNSIGNED DEFAULT 0, start_date DATETIME, end_date DATETIME, seller INT UNSIGNED NOT NULL,
  category INT UNSIGNED NOT NULL, KEY (seller), KEY (category)`;

/** RUBiS's tables, less that of id counters, which no page uses. */
export const SCHEMA = {
  categories: `${ID}, name VARCHAR(50)`,
  regions: `${ID}, name VARCHAR(25)`,
  users: `${USER_DEFINITION}, balance FLOAT, region INT UNSIGNED NOT NULL, KEY (region)`,
  items: `${ID}, ${ITEM_COLUMNS}`,
  old_items: `id INT UNSIGNED NOT NULL PRIMARY KEY, ${ITEM_COLUMNS}`,
  bids: `
    ${ID}, user_id INT UNSIGNED NOT NULL, item_id INT UNSIGNED NOT NULL, qty INT UNSIGNED NOT NULL,
    bid FLOAT UNSIGNED NOT NULL, max_bid FLOAT UNSIGNED NOT NULL, date DATETIME, KEY (item_id), KEY (user_id)`,
  comments: `
    ${ID}, from_user_id INT UNSIGNED NOT NULL, to_user_id INT UNSIGNED NOT NULL, item_id INT UNSIGNED NOT NULL,
    rating INT, date DATETIME, comment TEXT, KEY (from_user_id), KEY (to_user_id), KEY (item_id)`,
  buy_now: `
    ${ID}, buyer_id INT UNSIGNED NOT NULL, item_id INT UNSIGNED NOT NULL, qty INT UNSIGNED NOT NULL, date DATETIME,
    KEY (buyer_id), KEY (item_id)`,
} as const;
