import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { nicknameOf } from '../../../users/accounts.ts';
import { anchor, buttonLink, counted, getForm, hidden, select } from '../../../web/fragments.ts';
import { type Html, html } from '../../../web/html.ts';
import { oneOf, parseInput, RequestError, rowId, wholeNumber } from '../../../web/input.ts';
import { COMMENT_TABLES, MAX_RATING, MIN_RATING } from '../../rules.ts';
import { PATHS } from '../../site.ts';
import { Comments, type RatingCount, type Thread } from '../comments.ts';
import { commentIdOrNone } from '../forms.ts';
import { byline, commentCard, commentLink, storyCard, storyLink } from '../fragments.ts';
import { sendPage } from '../layout.ts';
import { findStory } from '../stories.ts';

const storyForm = z.object({ story: rowId });
const viewForm = storyForm.extend({
  table: oneOf(COMMENT_TABLES),
  comment: commentIdOrNone.default(0),
  filter: wholeNumber(MIN_RATING, MAX_RATING).default(0),
  mode: wholeNumber(0, 1).default(1),
});

/** Which comments are on display, and how. */
type View = Omit<z.infer<typeof viewForm>, 'comment'>;

const RATINGS = Array.from({ length: MAX_RATING - MIN_RATING + 1 }, (_, index) => MIN_RATING + index);
const MODES: readonly [number, string][] = [
  [0, 'Hidden'],
  [1, 'Shown'],
];

/** ViewStory and ViewComment. */
export function discussionPages(app: FastifyInstance, db: Client): void {
  app.get(`/${PATHS.ViewStory}`, async (request, reply) => {
    const { story: id } = parseInput(storyForm, request.query);
    const { rows, table } = await findStory(db, id);
    const [story] = rows;
    if (!story) throw new RequestError(404, `There is no story number ${id}.`);
    const comments = new Comments(db, table);
    const [nickname, counts, threads] = await Promise.all([
      nicknameOf(db, story.writer),
      comments.ratingCounts(id),
      comments.outline(id),
    ]);
    return sendPage(reply, story.title, [
      storyCard({ ...story, nickname }, undefined),
      discussion({ table, story: id, filter: 0, mode: 1 }, counts, threads),
    ]);
  });

  app.get(`/${PATHS.ViewComment}`, async (request, reply) => {
    const { comment, ...view } = parseInput(viewForm, request.query);
    const comments = new Comments(db, view.table);
    const [, counts, threads] = await Promise.all([
      comment !== 0 && comments.require(comment),
      comments.ratingCounts(view.story),
      comments.tree(view.story, view.filter, view.mode > 0),
    ]);
    return sendPage(reply, 'Comments', [storyLink('← The story', view.story), discussion(view, counts, threads)]);
  });
}

function discussion(view: View, counts: readonly RatingCount[], threads: readonly Thread[]): Html {
  const { table, story, filter, mode } = view;
  const atLeast = (lowest: number): number =>
    counts.reduce((sum, { rating, comment_count }) => (rating >= lowest ? sum + comment_count : sum), 0);
  const filters = RATINGS.map((rating): [number, string] => [
    rating,
    `${rating} (${counted(atLeast(rating), 'comment')})`,
  ]);
  return html`<h2>${counted(atLeast(MIN_RATING), 'comment')}</h2>
<div class="toolbar">${getForm(
    PATHS.ViewComment,
    'Show',
    hidden({ table, story }),
    select('Rated at least', 'filter', filters, filter),
    select('Replies', 'mode', MODES, mode),
  )}${buttonLink('Add a comment', PATHS.PostComment, { table, story, parent: 0 })}</div>
${threads.map((thread) => threadDetail(view, thread))}`;
}

function threadDetail(view: View, thread: Thread): Html {
  const { table, story, filter, mode } = view;
  const { id, replies, replySubjects } = thread;
  const actions = html`<p class="actions">${anchor('Reply', PATHS.PostComment, { table, story, parent: id })}
${anchor('Moderate', PATHS.ModerateComment, { table, comment: id })}</p>`;
  const subjects = replySubjects?.map((reply) => html`<li>${commentLink(table, reply, mode)} ${byline(reply)}</li>`);
  return html`${commentCard(thread, commentLink(table, thread, mode, filter), [actions, subjects && html`<ul>${subjects}</ul>`])}
${replies && html`<div class="replies">${replies.map((reply) => threadDetail(view, reply))}</div>`}`;
}
