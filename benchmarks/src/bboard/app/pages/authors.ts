import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { credentialsFields, credentialsForm } from '../../../users/forms.ts';
import { anchor, facts, hidden, postForm, select, tiles } from '../../../web/fragments.ts';
import { type Html, html } from '../../../web/html.ts';
import { oneOf, parseInput, rowId, wholeNumber } from '../../../web/input.ts';
import { AUTHOR, COMMENT_TABLES } from '../../rules.ts';
import { PATHS } from '../../site.ts';
import { Comments } from '../comments.ts';
import { commentCard, storyCard, storyLink } from '../fragments.ts';
import { sendPage } from '../layout.ts';
import { accept, newestSubmissions, reject } from '../stories.ts';
import { requireAuthor } from '../users.ts';

const commentForm = z.object({ table: oneOf(COMMENT_TABLES), comment: rowId });
const moderationForm = commentForm.extend({ ...credentialsForm.shape, change: wholeNumber(-1, 1) });
const submissionForm = z.object({ submission: rowId });

const AUTHOR_FIELDS = credentialsFields({ role: AUTHOR });
const CHANGE_FIELD = select('Rating', 'change', [
  [1, 'Raise it'],
  [0, 'Leave it'],
  [-1, 'Lower it'],
]);
const TASKS = tiles([
  html`<b>${anchor('Review', PATHS.ReviewStories)}</b>Accept or reject submissions.`,
  html`<b>${anchor('Publish', PATHS.SubmitStory)}</b>Your stories need no review.`,
]);
const REVIEW_MORE = html`<p>${anchor('Review more submissions', PATHS.ReviewStories)}</p>`;

/** Moderation and review. As in RUBBoS, the review pages do not check who is asking. */
export function authorPages(app: FastifyInstance, db: Client): void {
  app.get(`/${PATHS.ModerateComment}`, async (request, reply) => {
    const form = parseInput(commentForm, request.query);
    const comment = await new Comments(db, form.table).find(form.comment);
    return sendPage(reply, 'Moderate a comment', [
      commentCard(comment, comment.subject),
      postForm(PATHS.StoreModerateLog, 'Moderate', hidden(form), CHANGE_FIELD, AUTHOR_FIELDS),
    ]);
  });

  app.post(`/${PATHS.StoreModerateLog}`, async (request, reply) => {
    const form = parseInput(moderationForm, request.body);
    const result = await new Comments(db, form.table).moderate(requireAuthor(db, form), form.comment, form.change);
    return sendPage(
      reply,
      result.changed ? 'The rating has changed' : 'The rating stays as it was',
      facts({ 'Rating of the comment': result.commentRating, 'Rating of its writer': result.writerRating }),
    );
  });

  app.get(`/${PATHS.AuthorLogin}`, (_, reply) =>
    sendPage(reply, 'Sign in as an author', postForm(PATHS.AuthorTasks, 'Sign in', AUTHOR_FIELDS)),
  );

  app.post(`/${PATHS.AuthorTasks}`, async (request, reply) => {
    await requireAuthor(db, parseInput(credentialsForm, request.body));
    return sendPage(reply, 'Your tasks', TASKS);
  });

  app.get(`/${PATHS.ReviewStories}`, async (_, reply) => {
    const cards = (await newestSubmissions(db)).map((story) => storyCard(story, story.title, verdictForms(story.id)));
    return sendPage(reply, 'Submissions', cards.length > 0 ? cards : html`<p>No story is waiting.</p>`);
  });

  app.post(`/${PATHS.AcceptStory}`, async (request, reply) => {
    const story = await accept(db, parseInput(submissionForm, request.body).submission);
    return sendPage(reply, 'The story is published', [storyLink('Read it', story), REVIEW_MORE]);
  });

  app.post(`/${PATHS.RejectStory}`, async (request, reply) => {
    await reject(db, parseInput(submissionForm, request.body).submission);
    return sendPage(reply, 'The story is rejected', REVIEW_MORE);
  });
}

function verdictForms(submission: number): Html {
  const form = (path: string, label: string): Html =>
    html`<form action="${path}" method="post">${hidden({ submission })}<button>${label}</button></form>`;
  return html`<div class="actions">${form(PATHS.AcceptStory, 'Accept')}${form(PATHS.RejectStory, 'Reject')}</div>`;
}
