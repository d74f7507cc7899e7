import type { Client } from '@nearside/proxy-node';
import { type Named, nicknameOf, withNicknames } from '../../users/accounts.ts';
import type { Credentials } from '../../users/profiles.ts';
import { RequestError, requireRow } from '../../web/input.ts';
import { startingWith } from '../../web/like.ts';
import { limitOf } from '../../web/paging.ts';
import { write } from '../../web/transact.ts';
import { type CommentTable, MAX_RATING, MIN_RATING } from '../rules.ts';
import { type Found, fallingBack, now, type QueryPair } from './stories.ts';
import { writerIdOf } from './users.ts';

export interface Subject {
  readonly id: number;
  readonly story_id: number;
  readonly subject: string;
  readonly writer: number;
  readonly date: string;
}

export interface Comment extends Subject {
  readonly childs: number;
  readonly rating: number;
  readonly comment: string;
}

/** A comment and what is shown below it: whole replies, or only their subjects. */
export interface Thread extends Named<Comment> {
  readonly replies?: readonly Thread[];
  readonly replySubjects?: readonly Named<Subject>[];
}

export interface RatingCount {
  readonly rating: number;
  readonly comment_count: number;
}

export interface NewComment extends Credentials {
  readonly story: number;
  /** 0 for a comment on the story itself. */
  readonly parent: number;
  readonly subject: string;
  readonly comment: string;
}

export interface Moderation {
  readonly changed: boolean;
  readonly commentRating: number;
  readonly writerRating: number;
}

const SEARCH: QueryPair = [
  // One comment for each story. Naming the latest keeps this valid under ONLY_FULL_GROUP_BY.
  `SELECT id, story_id, subject, writer, date FROM comments
  WHERE id IN (SELECT MAX(id) FROM comments WHERE subject LIKE ? GROUP BY story_id) ORDER BY date DESC, id DESC LIMIT ?, ?`,
  'SELECT id, story_id, subject, writer, date FROM old_comments WHERE subject LIKE ? ORDER BY date DESC, id DESC LIMIT ?, ?',
];
const USER_RATING = 'SELECT rating FROM users WHERE id = ?';
const RATE_USER = 'UPDATE users SET rating = rating + ? WHERE id = ?';
const LOG_MODERATION = 'INSERT INTO moderator_log (moderator_id, comment_id, rating, date) VALUES (?, ?, ?, ?)';

export async function searchComments(db: Client, term: string, page: number): Promise<Found<Named<Subject>>> {
  const { rows, table } = await fallingBack<Subject>(db, SEARCH, [startingWith(term), ...limitOf(page)]);
  return { rows: await withNicknames(db, 'writer', rows), table };
}

/** The comments of one table. */
export class Comments {
  readonly #db: Client;
  readonly #table: CommentTable;

  constructor(db: Client, table: CommentTable) {
    this.#db = db;
    this.#table = table;
  }

  async find(id: number): Promise<Named<Comment>> {
    const comment = await this.#columnsOf<Comment>('*', id);
    return { ...comment, nickname: await nicknameOf(this.#db, comment.writer) };
  }

  async require(id: number): Promise<void> {
    await this.#columnsOf('parent', id);
  }

  ratingCounts(storyId: number): Promise<RatingCount[]> {
    const sql = `SELECT rating, COUNT(rating) AS comment_count FROM ${this.#table} WHERE story_id = ? GROUP BY rating ORDER BY rating`;
    return this.#db.query<RatingCount>(sql, [storyId]);
  }

  /** The comments on the story itself, each with the subjects of its replies. */
  outline(storyId: number): Promise<Thread[]> {
    const sql = `SELECT story_id, id, subject, writer, date FROM ${this.#table} WHERE parent = ?`;
    return this.#threads(this.#topLevel(storyId, 0), async (id) => ({
      replySubjects: await withNicknames(this.#db, 'writer', this.#db.query<Subject>(sql, [id])),
    }));
  }

  /** The comments on the story itself that are rated at least `filter`, and if `nested` such replies at any depth. */
  tree(storyId: number, filter: number, nested: boolean): Promise<Thread[]> {
    const sql = `SELECT * FROM ${this.#table} WHERE parent = ? AND rating >= ?`;
    const below = async (id: number): Promise<Partial<Thread>> =>
      nested ? { replies: await this.#threads(this.#db.query<Comment>(sql, [id, filter]), below) } : {};
    return this.#threads(this.#topLevel(storyId, filter), below);
  }

  /** The new comment's id. The parent's count goes up first, because that also shows whether there is such a parent. */
  async add({ story, parent, subject, comment, ...credentials }: NewComment): Promise<number> {
    const [writer, counted] = await Promise.all([
      writerIdOf(this.#db, credentials),
      write(this.#db, `UPDATE ${this.#table} SET childs = childs + 1 WHERE id = ?`, [parent]),
    ]);
    if (parent !== 0 && counted.affectedRows === 0)
      throw new RequestError(404, `There is no comment number ${parent}.`);
    const sql = `INSERT INTO ${this.#table} (writer, story_id, parent, childs, rating, date, subject, comment)
  VALUES (?, ?, ?, 0, 0, ?, ?, ?)`;
    return Number((await write(this.#db, sql, [writer, story, parent, now(), subject, comment])).insertId);
  }

  /** Adds `change` to the ratings of the comment and its writer, unless the comment's would leave its range. */
  async moderate(moderator: Promise<number>, id: number, change: number): Promise<Moderation> {
    const db = this.#db;
    const [moderatorId, { writer, rating }] = await Promise.all([
      moderator,
      this.#columnsOf<Comment>('writer, rating', id),
    ]);
    // The statement checks the range again: another moderator may have acted since the read.
    const sql = `UPDATE ${this.#table} SET rating = rating + ? WHERE id = ? AND rating BETWEEN ? AND ?`;
    const [lowest, highest] = [MIN_RATING - change, MAX_RATING - change];
    const allowed = change !== 0 && rating >= lowest && rating <= highest;
    const changed = allowed && (await write(db, sql, [change, id, lowest, highest])).affectedRows > 0;
    if (changed) await write(db, RATE_USER, [change, writer]);
    const [comment, [user]] = await Promise.all([
      this.#columnsOf<Pick<Comment, 'rating'>>('rating', id),
      db.query<{ rating: number }>(USER_RATING, [writer]),
      write(db, LOG_MODERATION, [moderatorId, id, change, now()]),
    ]);
    return { changed, commentRating: comment.rating, writerRating: user?.rating ?? 0 };
  }

  #columnsOf<T>(columns: string, id: number): Promise<T> {
    return requireRow(
      this.#db.query<T>(`SELECT ${columns} FROM ${this.#table} WHERE id = ?`, [id]),
      `comment number ${id}`,
    );
  }

  #topLevel(storyId: number, filter: number): Promise<Comment[]> {
    const sql = `SELECT * FROM ${this.#table} WHERE story_id = ? AND parent = 0 AND rating >= ?`;
    return this.#db.query<Comment>(sql, [storyId, filter]);
  }

  /** `below` is asked only about comments that have replies. */
  async #threads(comments: Promise<Comment[]>, below: (id: number) => Promise<Partial<Thread>>): Promise<Thread[]> {
    const threads = (await comments).map(async (comment) => {
      const [nickname, rest] = await Promise.all([
        nicknameOf(this.#db, comment.writer),
        comment.childs > 0 ? below(comment.id) : {},
      ]);
      return { ...comment, nickname, ...rest };
    });
    return Promise.all(threads);
  }
}
