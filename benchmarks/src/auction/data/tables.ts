import { DAY_MS, sqlTime } from '../../loader/days.ts';
import { filler } from '../../loader/filler.ts';
import type { LoadedRow, Table } from '../../loader/load-tables.ts';
import { idsUpTo, tableMaker } from '../../loader/table-maker.ts';
import { Random } from '../../random.ts';
import { profileOf } from '../../users/profiles.ts';
import { CATEGORIES, REGIONS } from '../choices.ts';
import {
  drawBidStep,
  drawComment,
  drawDescription,
  drawPrices,
  drawRating,
  MAX_DAYS,
  type Prices,
  quantityOf,
  regionOf,
} from '../rules.ts';
import { SCHEMA } from './schema.ts';

export interface Size {
  readonly users: number;
  readonly items: number;
  readonly oldItems: number;
}

/** The paper gives no number of old items. RUBiS has one for every two users. */
export const SIZES: Readonly<Record<string, Size>> = {
  quick: { users: 3000, items: 1000, oldItems: 1500 },
  medium: { users: 30_000, items: 10_000, oldItems: 15_000 },
  paper: { users: 100_000, items: 33_667, oldItems: 50_000 },
};

/** What an item, its bids, its comment and its seller's rating have in common. */
interface Auction {
  readonly id: number;
  readonly seller: number;
  readonly category: number;
  readonly prices: Prices;
  /** By how much each bid tops the one before. */
  readonly steps: readonly number[];
  readonly rating: number;
  readonly startMs: number;
  readonly endMs: number;
}

/** Bids and comments are dated within this long of their auction's start, which is at least this long ago. */
const BIDDING_MS = 3_600_000;
const MEMBERSHIP_MS = 90 * DAY_MS;

const TOTAL_WEIGHT = CATEGORIES.reduce((sum, [, weight]) => sum + weight, 0);
const CATEGORY_SHARES = CATEGORIES.map(([, weight], index): [number, number] => [index + 1, weight / TOTAL_WEIGHT]);

/** The same size, seed and time give the same rows. Old items have the lower ids, so a new item never takes one. */
export function tablesOf(size: Size, seed: number, now: Date): Table[] {
  const { users, items, oldItems } = size;
  const auctionsRandom = new Random(seed, 'auctions');
  const auctions = idsUpTo(oldItems + items).map((id) => auction(auctionsRandom, id, size, now.getTime()));
  const ratings = new Int32Array(users + 1);
  for (const { seller, rating } of auctions) ratings[seller] = (ratings[seller] ?? 0) + rating;
  const joined = sqlTime(now.getTime() - MEMBERSHIP_MS);
  const table = tableMaker(SCHEMA, seed);

  return [
    table('categories', CATEGORIES, (_, [name], id) => ({ id, name })),
    table('regions', REGIONS, (_, name, id) => ({ id, name })),
    table('users', idsUpTo(users), (_, id) => ({
      id,
      ...profileOf(id),
      rating: ratings[id] ?? 0,
      balance: 0,
      creation_date: joined,
      region: regionOf(id),
    })),
    table('old_items', auctions.slice(0, oldItems), item),
    table('items', auctions.slice(oldItems), item),
    table(
      'bids',
      auctions,
      (random, auction) =>
        amountsOf(auction).map(({ bid, max_bid }, index) => ({
          user_id: random.integer(1, users),
          item_id: auction.id,
          qty: random.integer(1, quantityOf(auction.id)),
          bid,
          max_bid,
          date: sqlTime(auction.startMs + ((index + 1) * BIDDING_MS) / auction.steps.length),
        })),
      auctions.reduce((sum, { steps }) => sum + steps.length, 0),
    ),
    table('comments', auctions, (random, { id, seller, rating, startMs }) => ({
      from_user_id: random.integer(1, users),
      to_user_id: seller,
      item_id: id,
      rating,
      date: sqlTime(startMs + random.integer(0, BIDDING_MS)),
      comment: drawComment(random),
    })),
    table('buy_now', [], () => []),
  ];
}

function auction(random: Random, id: number, { users, oldItems }: Size, nowMs: number): Auction {
  const isOld = id <= oldItems;
  const durationMs = random.integer(1, MAX_DAYS) * DAY_MS;
  const ageMs = isOld ? durationMs + random.integer(DAY_MS, 60 * DAY_MS) : random.integer(BIDDING_MS, 2 * BIDDING_MS);
  return {
    id,
    seller: random.integer(1, users),
    category: isOld ? (id % CATEGORIES.length) + 1 : random.weighted(CATEGORY_SHARES),
    prices: drawPrices(random),
    steps: Array.from({ length: random.integer(0, 19) }, () => drawBidStep(random)),
    rating: drawRating(random),
    startMs: nowMs - ageMs,
    endMs: nowMs - ageMs + durationMs,
  };
}

function amountsOf({ prices, steps }: Auction): { bid: number; max_bid: number }[] {
  let bid = prices.initial_price;
  return steps.map((step) => {
    bid += step;
    return { bid, max_bid: bid + step };
  });
}

function item(random: Random, auction: Auction): LoadedRow {
  const { id, seller, category, prices, steps, startMs, endMs } = auction;
  return {
    id,
    // The invariants tell loaded items by this prefix.
    name: `Lot ${id}: ${filler(random, 10, 40)}`,
    description: drawDescription(random),
    ...prices,
    quantity: quantityOf(id),
    nb_of_bids: steps.length,
    max_bid: Math.max(0, ...amountsOf(auction).map(({ max_bid }) => max_bid)),
    start_date: sqlTime(startMs),
    end_date: sqlTime(endMs),
    seller,
    category,
  };
}
