import { DAY_MS, sqlTime } from '../../loader/days.ts';
import type { LoadedRow, Table } from '../../loader/load-tables.ts';
import { idsUpTo, tableMaker } from '../../loader/table-maker.ts';
import { Random } from '../../random.ts';
import { type Profile, profileOf } from '../../users/profiles.ts';
import { ANONYMOUS_ID, AUTHOR, CATEGORIES, MAX_RATING, MIN_RATING } from '../rules.ts';
import { drawBody, drawTitle } from '../text.ts';
import { SCHEMA } from './schema.ts';

export interface Size {
  readonly users: number;
  /** Current and old together. They decide how many stories there are, and so how many days. */
  readonly comments: number;
}

export const SIZES: Readonly<Record<string, Size>> = {
  quick: { users: 2000, comments: 25_000 },
  medium: { users: 50_000, comments: 80_000 },
  paper: { users: 500_000, comments: 213_292 },
};

const AUTHORS = 50;
const SUBMISSIONS = 300;
const CURRENT_MS = 30 * DAY_MS;
const REPLY_SHARE = 0.5;

/** What a story and its comments have in common. */
interface Thread {
  readonly id: number;
  readonly dateMs: number;
  readonly comments: readonly Comment[];
}

type Comment = Readonly<Record<'id' | 'writer' | 'story_id' | 'parent' | 'rating', number>> & { childs: number };

/** The same size, seed and time give the same rows. Old stories have the lower ids, so a new story never takes one. */
export function tablesOf(size: Size, seed: number, now: Date): Table[] {
  const nowMs = now.getTime();
  const threads = threadsOf(new Random(seed, 'threads'), size, nowMs);
  const old = threads.filter(({ dateMs }) => dateMs < nowMs - CURRENT_MS);
  const current = threads.slice(old.length);
  const ratings = new Int32Array(size.users + 1);
  for (const { writer, rating } of threads.flatMap(({ comments }) => comments)) {
    ratings[writer] = (ratings[writer] ?? 0) + rating;
  }
  const joined = sqlTime((threads[0]?.dateMs ?? nowMs) - DAY_MS);
  const table = tableMaker(SCHEMA, seed);

  const story = (random: Random, { id, dateMs }: Omit<Thread, 'comments'>): LoadedRow => ({
    id,
    title: drawTitle(random),
    body: drawBody(random),
    date: sqlTime(dateMs),
    writer: random.integer(1, size.users),
    category: random.integer(0, CATEGORIES.length - 1),
  });
  /** Comments follow their story evenly, for a day or until now. */
  const commentsOf = (random: Random, { dateMs, comments }: Thread): LoadedRow[] =>
    comments.map((comment, index) => ({
      date: sqlTime(dateMs + (Math.min(DAY_MS, nowMs - dateMs) * (index + 1)) / comments.length),
      subject: drawTitle(random),
      comment: drawBody(random),
      ...comment,
    }));
  const commentCount = (some: readonly Thread[]): number =>
    some.reduce((sum, { comments }) => sum + comments.length, 0);

  return [
    table('categories', CATEGORIES, (_, name, number) => ({ id: number - 1, name })),
    table('users', [ANONYMOUS_ID, ...idsUpTo(size.users + AUTHORS)], (_, id) => ({
      id,
      ...profileAt(id, size),
      rating: ratings[id] ?? 0,
      access: id > size.users ? 1 : 0,
      creation_date: joined,
    })),
    table('old_stories', old, story),
    table('stories', current, story),
    table('submissions', idsUpTo(SUBMISSIONS), (random, id) =>
      story(random, { id, dateMs: nowMs - DAY_MS * (1 - id / SUBMISSIONS) }),
    ),
    table('old_comments', old, commentsOf, commentCount(old)),
    table('comments', current, commentsOf, commentCount(current)),
    table('moderator_log', [], () => []),
  ];
}

function profileAt(id: number, { users }: Size): Profile {
  if (id === ANONYMOUS_ID) return { ...profileOf(id), nickname: 'anonymous' };
  return id <= users ? profileOf(id) : profileOf(id - users, AUTHOR);
}

/** Oldest first: 15 to 25 stories a day up to now, each with 20 to 50 comments until those run out. */
function threadsOf(random: Random, { users, comments: total }: Size, nowMs: number): Thread[] {
  const outlines: { dateMs: number; count: number }[] = [];
  for (let left = total, dateMs = nowMs; left > 0; ) {
    dateMs -= random.integer(DAY_MS / 25, DAY_MS / 15);
    const count = Math.min(left, random.integer(20, 50));
    outlines.push({ dateMs, count });
    left -= count;
  }
  let lastCommentId = 0;
  return outlines.reverse().map(({ dateMs, count }, index) => {
    const comments: Comment[] = [];
    while (comments.length < count) {
      const parent = comments.length > 0 && random.chance(REPLY_SHARE) ? random.pick(comments) : undefined;
      if (parent) parent.childs++;
      comments.push({
        id: ++lastCommentId,
        writer: random.integer(1, users),
        story_id: index + 1,
        parent: parent?.id ?? 0,
        childs: 0,
        rating: random.integer(MIN_RATING, MAX_RATING),
      });
    }
    return { id: index + 1, dateMs, comments };
  });
}
