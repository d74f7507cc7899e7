import { dayOf, sqlDate, sqlTime } from '../../loader/days.ts';
import { filler } from '../../loader/filler.ts';
import type { LoadedRow, Table } from '../../loader/load-tables.ts';
import { idsUpTo, tableMaker } from '../../loader/table-maker.ts';
import { Random } from '../../random.ts';
import { BINDINGS, CARD_BRANDS, COUNTRIES, ORDER_STATUSES, SHIPPING_METHODS, SUBJECTS } from '../choices.ts';
import {
  bookPopularity,
  imageOf,
  initialStock,
  lastAuthorCode,
  lastTitleCode,
  passwordOf,
  type Scale,
  searchCode,
  type Totals,
  thumbnailOf,
  toCents,
  totalsOf,
  userNameOf,
} from '../rules.ts';
import { SCHEMA } from './schema.ts';

export const SIZES: Readonly<Record<string, Scale>> = {
  quick: { items: 1000, customers: 2880 },
  medium: { items: 10_000, customers: 28_800 },
  paper: { items: 10_000, customers: 86_400 },
};

/** What an order, its lines and its payment have in common. */
interface Sale {
  readonly lines: number;
  readonly totals: Totals;
  readonly day: number;
  readonly shipDay: number;
}

const LOGIN_MS = 2 * 3_600_000;

/** The same scale, seed and time give the same rows. */
export function tablesOf({ items, customers }: Scale, seed: number, now: Date): Table[] {
  const authors = Math.floor(items / 4);
  const addresses = 2 * customers;
  const today = dayOf(now);
  const popularity = bookPopularity(items);
  const salesRandom = new Random(seed, 'sales');
  const sales = Array.from({ length: Math.round(0.9 * customers) }, () => sale(salesRandom, today));
  const table = tableMaker(SCHEMA, seed);

  return [
    table('country', COUNTRIES, (random, { name, currency }, id) => ({
      co_id: id,
      co_name: name,
      co_exchange: random.hundredths(0.1, 200),
      co_currency: currency,
    })),
    table('author', idsUpTo(authors), (random, id) => author(random, id, items)),
    table('item', idsUpTo(items), (random, id) => item(random, id, items, authors)),
    table('address', idsUpTo(addresses), address),
    table('customer', idsUpTo(customers), (random, id) => customer(random, id, addresses, now)),
    table('orders', sales, (random, { totals, day, shipDay }, id) => ({
      o_id: id,
      o_c_id: random.integer(1, customers),
      o_date: sqlDate(day),
      o_sub_total: totals.subtotal,
      o_tax: totals.tax,
      o_total: totals.total,
      o_ship_type: random.pick(SHIPPING_METHODS),
      o_ship_date: sqlDate(shipDay),
      o_bill_addr_id: random.integer(1, addresses),
      o_ship_addr_id: random.integer(1, addresses),
      o_status: random.pick(ORDER_STATUSES),
    })),
    table(
      'order_line',
      sales,
      (random, { lines }, orderId) =>
        idsUpTo(lines).map((id) => ({
          ol_id: id,
          ol_o_id: orderId,
          ol_i_id: popularity.draw(random),
          ol_qty: random.integer(1, 300),
          ol_discount: random.hundredths(0, 0.3),
          ol_comments: filler(random, 20, 100),
        })),
      sales.reduce((sum, { lines }) => sum + lines, 0),
    ),
    table('cc_xacts', sales, (random, { totals, shipDay }, id) => ({
      cx_o_id: id,
      cx_type: random.pick(CARD_BRANDS),
      cx_num: random.digits(16),
      cx_name: filler(random, 14, 30),
      cx_expire: sqlDate(today + random.integer(10, 730)),
      cx_auth_id: random.digits(15),
      cx_xact_amt: totals.total,
      cx_xact_date: sqlDate(shipDay),
      cx_co_id: random.integer(1, COUNTRIES.length),
    })),
    table('shopping_cart', [], () => []),
    table('shopping_cart_line', [], () => []),
  ];
}

function dayInYears(random: Random, first: number, last: number): number {
  return random.integer(dayOf(`${first}-01-01`), dayOf(`${last}-12-31`));
}

function sale(random: Random, today: number): Sale {
  const lines = random.integer(1, 5);
  const day = today - random.integer(1, 60);
  return { lines, totals: totalsOf(random.hundredths(10, 9999.99), lines), day, shipDay: day + random.integer(0, 7) };
}

function author(random: Random, id: number, items: number): LoadedRow {
  return {
    a_id: id,
    a_fname: filler(random, 3, 20),
    a_lname: searchCode(id % (lastAuthorCode(items) + 1)) + filler(random, 0, 6).toLowerCase(),
    a_mname: filler(random, 1, 20),
    a_dob: sqlDate(dayInYears(random, 1800, 1990)),
    a_bio: filler(random, 125, 500),
  };
}

function item(random: Random, id: number, items: number, authors: number): LoadedRow {
  const related = new Set<number>();
  while (related.size < 5) related.add(random.integer(1, items)).delete(id);
  const published = dayInYears(random, 1930, 2000);
  const listPrice = random.hundredths(1, 999.99);
  return {
    i_id: id,
    i_title: `${searchCode(id % (lastTitleCode(items) + 1))} ${filler(random, 0, 45)}`.trimEnd(),
    i_a_id: id <= authors ? id : random.integer(1, authors),
    i_pub_date: sqlDate(published),
    i_publisher: filler(random, 14, 60),
    i_subject: random.pick(SUBJECTS),
    i_desc: filler(random, 100, 500),
    ...Object.fromEntries([...related].map((relatedId, index) => [`i_related${index + 1}`, relatedId])),
    i_thumbnail: thumbnailOf(id),
    i_image: imageOf(id),
    i_srp: listPrice,
    i_cost: toCents(listPrice * (1 - random.hundredths(0, 0.5))),
    i_avail: sqlDate(published + random.integer(1, 30)),
    i_stock: initialStock(id),
    i_isbn: random.digits(13),
    i_page: random.integer(20, 9999),
    i_backing: random.pick(BINDINGS),
    i_dimensions: idsUpTo(3)
      .map(() => random.hundredths(0.01, 99.99))
      .join(' x '),
  };
}

function address(random: Random, id: number): LoadedRow {
  return {
    addr_id: id,
    addr_street1: filler(random, 15, 40),
    addr_street2: filler(random, 15, 40),
    addr_city: filler(random, 4, 30),
    addr_state: filler(random, 2, 20),
    addr_zip: random.digits(random.integer(5, 10)),
    addr_co_id: random.integer(1, COUNTRIES.length),
  };
}

function customer(random: Random, id: number, addresses: number, now: Date): LoadedRow {
  const userName = userNameOf(id);
  const since = dayOf(now) - random.integer(1, 730);
  return {
    c_id: id,
    c_uname: userName,
    c_passwd: passwordOf(userName),
    c_fname: filler(random, 8, 15),
    c_lname: filler(random, 8, 15),
    c_addr_id: random.integer(1, addresses),
    c_phone: random.digits(random.integer(9, 16)),
    c_email: `${userName}@mail${random.digits(4)}.example`,
    c_since: sqlDate(since),
    c_last_login: sqlDate(Math.min(dayOf(now), since + random.integer(0, 60))),
    c_login: sqlTime(now.getTime()),
    c_expiration: sqlTime(now.getTime() + LOGIN_MS),
    c_discount: random.hundredths(0, 0.5),
    c_balance: 0,
    // Never 0, which is how the shop tells loaded customers from those who registered.
    c_ytd_pmt: random.hundredths(0.01, 999.99),
    c_birthdate: sqlDate(dayInYears(random, 1880, 2000)),
    c_data: filler(random, 100, 500),
  };
}
