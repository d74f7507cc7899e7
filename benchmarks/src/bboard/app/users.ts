import type { Client } from '@nearside/proxy-node';
import { addUser, LOGIN_ID, requireFreeNickname, type User } from '../../users/accounts.ts';
import type { Credentials, Profile } from '../../users/profiles.ts';
import { RequestError, requireRow } from '../../web/input.ts';
import { ANONYMOUS_ID, type Scale } from '../rules.ts';
import { now } from './stories.ts';

export interface Login {
  readonly id: number;
  /** Not 0 for an author. */
  readonly access: number;
}

const SCALE = `SELECT MIN(id) - 1 AS users, COUNT(*) AS authors,
    COALESCE((SELECT MIN(date) FROM old_stories), (SELECT MIN(date) FROM stories)) AS firstDate,
    (SELECT MAX(date) FROM stories) AS lastDate
  FROM users WHERE access <> 0`;
const LOGIN = 'SELECT id, access FROM users WHERE nickname = ? AND password = ?';
const ADD_USER = `INSERT INTO users (firstname, lastname, nickname, password, email, creation_date, rating, access)
  VALUES (?, ?, ?, ?, ?, ?, 0, 0)`;

export function readScale(db: Client): Promise<Scale> {
  return requireRow(db.query<Scale>(SCALE), 'data');
}

/** Wrong credentials give the anonymous user. */
export async function logIn(db: Client, { nickname, password }: Credentials): Promise<Login> {
  return (await db.query<Login>(LOGIN, [nickname, password]))[0] ?? { id: ANONYMOUS_ID, access: 0 };
}

/** The same, reading only the id. */
export async function writerIdOf(db: Client, { nickname, password }: Credentials): Promise<number> {
  return (await db.query<Pick<Login, 'id'>>(LOGIN_ID, [nickname, password]))[0]?.id ?? ANONYMOUS_ID;
}

/** The author's id. */
export async function requireAuthor(db: Client, credentials: Credentials): Promise<number> {
  const { id, access } = await logIn(db, credentials);
  if (access === 0) throw new RequestError(403, 'Only authors may do this. Check the nickname and the password.');
  return id;
}

export async function register(db: Client, profile: Profile): Promise<User> {
  await requireFreeNickname(db, profile.nickname);
  return addUser(db, ADD_USER, profile, now());
}
