// What the loader, the site, the emulated browsers and the invariants must agree on.
import { filler } from '../loader/filler.ts';
import type { Random } from '../random.ts';
import { RATINGS, REGIONS } from './choices.ts';

export interface Scale {
  /** Loaded users, whose ids count from 1. */
  readonly users: number;
}

export const MAX_DAYS = 7;
export const MAX_DESCRIPTION_LENGTH = 8192;
export const MAX_COMMENT_LENGTH = 2048;

/** Regions are dealt out in turn. */
export const regionOf = (userNumber: number): number => ((userNumber - 1) % REGIONS.length) + 1;

export type Prices = { readonly initial_price: number; readonly reserve_price: number; readonly buy_now: number };

/** A reserve or buy-now price of 0 means that there is none. */
export function drawPrices(random: Random): Prices {
  const initial_price = random.integer(1, 5000);
  const reserve_price = random.chance(0.4) ? initial_price + random.integer(0, 999) : 0;
  const buy_now = random.chance(0.1) ? initial_price + reserve_price + random.integer(0, 999) : 0;
  return { initial_price, reserve_price, buy_now };
}

/** 1 for four numbers in five, else 1 to 10. A loaded item's follows from its id, so that a lost sale can be detected. */
export const quantityOf = (number: number): number => (number % 5 === 0 ? 1 + ((number / 5) % 10) : 1);

export const drawDescription = (random: Random): string => filler(random, 1, MAX_DESCRIPTION_LENGTH);
export const drawComment = (random: Random): string => filler(random, 1, MAX_COMMENT_LENGTH);
export const drawRating = (random: Random): number => random.pick(RATINGS)[0];
export const drawBidStep = (random: Random): number => random.integer(1, 10);
