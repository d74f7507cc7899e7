import type { Client, Parameter, Statements } from '@nearside/proxy-node';
import { RequestError, requireRow } from '../web/input.ts';
import { errnoOf, write } from '../web/transact.ts';
import { NICKNAME_TAKEN, type Profile } from './profiles.ts';

export interface User extends Profile {
  readonly id: number;
  readonly rating: number;
  readonly creation_date: string;
}

/** A row, with the nickname of the user it refers to. */
export type Named<T> = T & { readonly nickname: string };

const ER_DUP_ENTRY = 1062;

const NICKNAME = 'SELECT nickname FROM users WHERE id = ?';
const BY_NICKNAME = 'SELECT * FROM users WHERE nickname = ?';
export const LOGIN_ID = 'SELECT id FROM users WHERE nickname = ? AND password = ?';

export async function nicknameOf(db: Statements, userId: number): Promise<string> {
  const [user] = await db.query<Pick<User, 'nickname'>>(NICKNAME, [userId]);
  return user?.nickname ?? 'unknown';
}

/** One query for each row and never a join, as both benchmarks specify. */
export async function withNicknames<Column extends string, T extends Record<Column, number>>(
  db: Statements,
  column: Column,
  rows: readonly T[] | Promise<readonly T[]>,
): Promise<Named<T>[]> {
  return Promise.all((await rows).map(async (row) => ({ ...row, nickname: await nicknameOf(db, row[column]) })));
}

export async function requireFreeNickname(db: Statements, nickname: string): Promise<void> {
  if ((await db.query(BY_NICKNAME, [nickname])).length > 0) throw nicknameTaken(nickname);
}

/**
 * Runs `insert`, whose parameters are first name, last name, nickname, password and email, then `last`, and reads
 * the row back. The unique key settles a race for the nickname.
 */
export async function addUser(db: Client, insert: string, profile: Profile, last: Parameter): Promise<User> {
  const { firstname, lastname, nickname, password, email } = profile;
  await write(db, insert, [firstname, lastname, nickname, password, email, last]).catch((error: unknown) => {
    throw errnoOf(error) === ER_DUP_ENTRY ? nicknameTaken(nickname) : error;
  });
  return requireRow(db.query<User>(BY_NICKNAME, [nickname]), `user named “${nickname}”`);
}

function nicknameTaken(nickname: string): RequestError {
  return new RequestError(NICKNAME_TAKEN, `The nickname “${nickname}” is taken.`);
}
