import type { Client, Parameter } from '@nearside/proxy-node';
import { sqlTime } from '../../loader/days.ts';
import { type Named, withNicknames } from '../../users/accounts.ts';
import { RequestError } from '../../web/input.ts';
import { startingWith } from '../../web/like.ts';
import { limitOf } from '../../web/paging.ts';
import { write } from '../../web/transact.ts';
import type { CommentTable } from '../rules.ts';
import { ALREADY_REVIEWED } from '../site.ts';

export interface Headline {
  readonly id: number;
  readonly title: string;
  readonly date: string;
  readonly writer: number;
}

export interface Story extends Headline {
  readonly body: string;
  readonly category: number;
}

export interface Category {
  readonly id: number;
  readonly name: string;
}

/** A query on the current table, and its like on the old one. */
export type QueryPair = readonly [current: string, old: string];

export interface Found<T> {
  readonly rows: T[];
  /** Goes with the table that the rows came from. */
  readonly table: CommentTable;
}

const pair = (sqlOf: (stories: string) => string): QueryPair => [sqlOf('stories'), sqlOf('old_stories')];

const CATEGORIES = 'SELECT * FROM categories';
const NEWEST = 'SELECT * FROM stories ORDER BY date DESC, id DESC LIMIT 10';
const IN_CATEGORY = 'SELECT * FROM stories WHERE category = ? ORDER BY date DESC, id DESC LIMIT ?, ?';
const BY_ID = pair((stories) => `SELECT * FROM ${stories} WHERE id = ?`);
const OF_DAY = pair(
  (stories) => `SELECT * FROM ${stories} WHERE date >= ? AND date <= ? ORDER BY date DESC, id DESC LIMIT ?, ?`,
);
const BY_TITLE = pair(
  (stories) =>
    `SELECT id, title, date, writer FROM ${stories} WHERE title LIKE ? ORDER BY date DESC, id DESC LIMIT ?, ?`,
);
const BY_NICKNAME = pair(
  (stories) => `SELECT ${stories}.id, title, date, writer FROM ${stories} JOIN users ON users.id = writer
  WHERE nickname LIKE ? ORDER BY date DESC, ${stories}.id DESC LIMIT ?, ?`,
);
const ADD_STORY = 'INSERT INTO stories (title, body, date, writer, category) VALUES (?, ?, ?, ?, ?)';
const ADD_SUBMISSION = 'INSERT INTO submissions (title, body, date, writer, category) VALUES (?, ?, ?, ?, ?)';
const NEWEST_SUBMISSIONS = 'SELECT * FROM submissions ORDER BY date DESC, id DESC LIMIT 10';
const SUBMISSION = 'SELECT * FROM submissions WHERE id = ?';
const SUBMISSION_ID = 'SELECT id FROM submissions WHERE id = ?';
const DELETE_SUBMISSION = 'DELETE FROM submissions WHERE id = ?';

/** Tries the old table if the current one has no rows. */
export async function fallingBack<T>(
  db: Client,
  [current, old]: QueryPair,
  parameters: readonly Parameter[],
): Promise<Found<T>> {
  const rows = await db.query<T>(current, parameters);
  return rows.length > 0
    ? { rows, table: 'comments' }
    : { rows: await db.query<T>(old, parameters), table: 'old_comments' };
}

export const categories = (db: Client): Promise<Category[]> => db.query<Category>(CATEGORIES);
export const findStory = (db: Client, id: number): Promise<Found<Story>> => fallingBack(db, BY_ID, [id]);

export function newestStories(db: Client): Promise<Named<Story>[]> {
  return withNicknames(db, 'writer', db.query<Story>(NEWEST));
}

export function newestSubmissions(db: Client): Promise<Named<Story>[]> {
  return withNicknames(db, 'writer', db.query<Story>(NEWEST_SUBMISSIONS));
}

export function storiesInCategory(db: Client, category: number, page: number): Promise<Named<Story>[]> {
  return withNicknames(db, 'writer', db.query<Story>(IN_CATEGORY, [category, ...limitOf(page)]));
}

export function storiesOfDay(db: Client, day: string, page: number): Promise<Named<Headline>[]> {
  return headlines(db, OF_DAY, [`${day} 00:00:00`, `${day} 23:59:59`, ...limitOf(page)]);
}

export function storiesByTitle(db: Client, term: string, page: number): Promise<Named<Headline>[]> {
  return headlines(db, BY_TITLE, [startingWith(term), ...limitOf(page)]);
}

export function storiesByNickname(db: Client, term: string, page: number): Promise<Named<Headline>[]> {
  return headlines(db, BY_NICKNAME, [startingWith(term), ...limitOf(page)]);
}

async function headlines(db: Client, queries: QueryPair, parameters: readonly Parameter[]): Promise<Named<Headline>[]> {
  return withNicknames(db, 'writer', (await fallingBack<Headline>(db, queries, parameters)).rows);
}

/** The new story's id. */
export async function publish(db: Client, story: Omit<Story, 'id'>): Promise<number> {
  return insert(db, ADD_STORY, story);
}

export async function submit(db: Client, story: Omit<Story, 'id'>): Promise<void> {
  await insert(db, ADD_SUBMISSION, story);
}

async function insert(
  db: Client,
  sql: string,
  { title, body, date, writer, category }: Omit<Story, 'id'>,
): Promise<number> {
  return Number((await write(db, sql, [title, body, date, writer, category])).insertId);
}

/** The new story's id. */
export async function accept(db: Client, submissionId: number): Promise<number> {
  return publish(db, await takeSubmission<Story>(db, SUBMISSION, submissionId));
}

export async function reject(db: Client, submissionId: number): Promise<void> {
  await takeSubmission(db, SUBMISSION_ID, submissionId);
}

/** Two authors may both read the row. Only the one whose DELETE finds it goes on. */
async function takeSubmission<T>(db: Client, read: string, id: number): Promise<T> {
  const [row] = await db.query<T>(read, [id]);
  if (row && (await write(db, DELETE_SUBMISSION, [id])).affectedRows > 0) return row;
  throw new RequestError(ALREADY_REVIEWED, `Submission number ${id} is not waiting for review.`);
}

/** Pages date what they write by the application's clock, in UTC. */
export const now = (): string => sqlTime(Date.now());
