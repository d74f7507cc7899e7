import type { Invariant } from '../../loader/invariants.ts';
import { MAX_RATING, MIN_RATING } from '../rules.ts';

/** Joins what `select` finds in the current tables and in the old. */
const inBoth = (select: (comments: string, stories: string) => string): string =>
  `${select('comments', 'stories')} UNION ALL ${select('old_comments', 'old_stories')}`;

// BBOARD has no transactions, so the first two hold only while no page is under way.
export const INVARIANTS: readonly Invariant[] = [
  {
    rule: "A comment's childs counts its replies",
    offenders: inBoth(
      (comments) => `
        SELECT id FROM ${comments} LEFT JOIN (
          SELECT parent AS answered, COUNT(*) AS replies FROM ${comments} GROUP BY parent
        ) AS counted ON answered = id WHERE childs <> COALESCE(replies, 0)`,
    ),
  },
  {
    rule: "A user's rating is the sum of their comments' ratings",
    offenders: `
      SELECT id FROM users LEFT JOIN (
        SELECT writer, SUM(rating) AS total FROM (${inBoth((comments) => `SELECT writer, rating FROM ${comments}`)}) AS written
        GROUP BY writer
      ) AS earned ON writer = id WHERE rating <> COALESCE(total, 0)`,
  },
  {
    rule: `A comment's rating is from ${MIN_RATING} to ${MAX_RATING}`,
    offenders: inBoth(
      (comments) => `SELECT id FROM ${comments} WHERE rating NOT BETWEEN ${MIN_RATING} AND ${MAX_RATING}`,
    ),
  },
  {
    rule: 'A comment is on a story, and answers only a comment on the same one',
    offenders: inBoth(
      (comments, stories) => `
        SELECT reply.id FROM ${comments} AS reply LEFT JOIN ${comments} AS answered ON answered.id = reply.parent
        WHERE reply.story_id NOT IN (SELECT id FROM ${stories})
          OR reply.parent <> 0 AND NOT answered.story_id <=> reply.story_id`,
    ),
  },
  { rule: 'No story is both current and old', offenders: 'SELECT id FROM stories JOIN old_stories USING (id)' },
  {
    rule: 'A submission is published once, and then waits no longer',
    offenders: `
      SELECT MIN(id) AS id FROM (
        SELECT id, date, writer, title FROM stories UNION ALL SELECT id, date, writer, title FROM submissions
      ) AS written GROUP BY date, writer, title HAVING COUNT(*) > 1`,
  },
  {
    rule: 'Only authors moderate',
    offenders: 'SELECT id FROM moderator_log WHERE moderator_id NOT IN (SELECT id FROM users WHERE access <> 0)',
  },
];
