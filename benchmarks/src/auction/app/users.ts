import type { Client, Statements } from '@nearside/proxy-node';
import {
  addUser,
  LOGIN_ID,
  type Named,
  nicknameOf,
  requireFreeNickname,
  type User,
  withNicknames,
} from '../../users/accounts.ts';
import type { Credentials, Profile } from '../../users/profiles.ts';
import { RequestError, requireRow } from '../../web/input.ts';
import type { Scale } from '../rules.ts';
import { currentItem, type Item } from './items.ts';

export interface Comment {
  readonly from_user_id: number;
  readonly rating: number;
  readonly date: string;
  readonly comment: string;
}

/** An item, with its seller's nickname and the row that led to it. */
export type Dealing<T> = Named<Item> & { readonly via: T };

export interface Activity {
  readonly user: User;
  readonly bidding: readonly Dealing<{ readonly max_bid: number }>[];
  readonly won: readonly Dealing<unknown>[];
  readonly bought: readonly Dealing<{ readonly qty: number }>[];
  readonly selling: readonly Item[];
  readonly sold: readonly Item[];
  readonly feedback: readonly Named<Comment>[];
}

/** The loader gives all its users one date. */
const LOADED_USERS = `SELECT MAX(id) AS users FROM users
  WHERE creation_date = (SELECT creation_date FROM users WHERE id = 1)`;
const USER = 'SELECT * FROM users WHERE id = ?';
const FEEDBACK = 'SELECT * FROM comments WHERE to_user_id = ?';
const REGION = 'SELECT id FROM regions WHERE name = ?';
const ADD_USER = `INSERT INTO users (firstname, lastname, nickname, password, email, region, rating, balance, creation_date)
  VALUES (?, ?, ?, ?, ?, ?, 0, 0, NOW())`;
const BIDDING = `SELECT item_id, MAX(bids.max_bid) AS max_bid FROM bids JOIN items ON items.id = item_id
  WHERE user_id = ? AND end_date >= NOW() GROUP BY item_id`;
const WON = `SELECT item_id FROM bids JOIN items ON items.id = item_id
  WHERE user_id = ? AND TO_DAYS(NOW()) - TO_DAYS(end_date) < 30 GROUP BY item_id`;
const BOUGHT = 'SELECT * FROM buy_now WHERE buyer_id = ? AND TO_DAYS(NOW()) - TO_DAYS(date) <= 30';
const SELLING = 'SELECT * FROM items WHERE seller = ? AND end_date >= NOW()';
const SOLD = 'SELECT * FROM items WHERE seller = ? AND TO_DAYS(NOW()) - TO_DAYS(end_date) < 30';

export function readScale(db: Client): Promise<Scale> {
  return requireRow(db.query<Scale>(LOADED_USERS), 'data');
}

/** The user's id. */
export async function logIn(db: Statements, { nickname, password }: Credentials): Promise<number> {
  const [user] = await db.query<Pick<User, 'id'>>(LOGIN_ID, [nickname, password]);
  if (!user) throw new RequestError(403, 'The nickname or the password is wrong.');
  return user.id;
}

export function findUser(db: Statements, id: number): Promise<User> {
  return requireRow(db.query<User>(USER, [id]), `user number ${id}`);
}

export function feedbackFor(db: Statements, userId: number): Promise<Named<Comment>[]> {
  return withNicknames(db, 'from_user_id', db.query<Comment>(FEEDBACK, [userId]));
}

export async function register(db: Client, profile: Profile, regionName: string): Promise<User> {
  const [[region]] = await Promise.all([
    db.query<{ id: number }>(REGION, [regionName]),
    requireFreeNickname(db, profile.nickname),
  ]);
  if (!region) throw new RequestError(400, `There is no region named “${regionName}”.`);
  return addUser(db, ADD_USER, profile, region.id);
}

export async function activityOf(db: Statements, userId: number): Promise<Activity> {
  const dealings = async <T>(sql: string): Promise<Dealing<T>[]> => {
    const rows = await db.query<T & { item_id: number }>(sql, [userId]);
    return Promise.all(
      rows.map(async (via) => {
        const item = await currentItem(db, via.item_id);
        return { ...item, nickname: await nicknameOf(db, item.seller), via };
      }),
    );
  };
  const [user, bidding, won, bought, selling, sold, feedback] = await Promise.all([
    findUser(db, userId),
    dealings<{ max_bid: number }>(BIDDING),
    dealings(WON),
    dealings<{ qty: number }>(BOUGHT),
    db.query<Item>(SELLING, [userId]),
    db.query<Item>(SOLD, [userId]),
    feedbackFor(db, userId),
  ]);
  return { user, bidding, won, bought, selling, sold, feedback };
}
