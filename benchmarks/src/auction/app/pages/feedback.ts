import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { credentialsForm } from '../../../users/forms.ts';
import { userFacts } from '../../../users/fragments.ts';
import { hidden, postForm, select, textArea } from '../../../web/fragments.ts';
import { html } from '../../../web/html.ts';
import { oneOf, parseInput, rowId, text } from '../../../web/input.ts';
import { RATINGS } from '../../choices.ts';
import { MAX_COMMENT_LENGTH } from '../../rules.ts';
import { PATHS } from '../../site.ts';
import { itemForm, signInForm } from '../forms.ts';
import { feedbackList, itemLink, userLink } from '../fragments.ts';
import { currentItem } from '../items.ts';
import { sendPage } from '../layout.ts';
import { addComment } from '../trades.ts';
import { feedbackFor, findUser, logIn } from '../users.ts';

const userForm = z.object({ user: rowId });
const subjectForm = itemForm.extend({ to: rowId });
const subjectSignInForm = subjectForm.extend(credentialsForm.shape);
const commentForm = subjectForm.extend({
  user: rowId,
  rating: oneOf(RATINGS.map(([rating]) => String(rating))).transform(Number),
  comment: text(1, MAX_COMMENT_LENGTH),
});

const COMMENT_FIELDS = [select('Rating', 'rating', RATINGS), textArea('Comment', 'comment', MAX_COMMENT_LENGTH)];

/** ViewUserInfo, PutCommentAuth, PutComment and StoreComment. */
export function feedbackPages(app: FastifyInstance, db: Client): void {
  app.get(`/${PATHS.ViewUserInfo}`, async (request, reply) => {
    const { user: id } = parseInput(userForm, request.query);
    const [user, feedback] = await db.snapshot((tx) => Promise.all([findUser(tx, id), feedbackFor(tx, id)]));
    return sendPage(reply, user.nickname, [userFacts(user), feedbackList(feedback)]);
  });

  app.get(`/${PATHS.PutCommentAuth}`, (request, reply) =>
    sendPage(reply, 'Sign in to leave feedback', signInForm(PATHS.PutComment, parseInput(subjectForm, request.query))),
  );

  app.post(`/${PATHS.PutComment}`, async (request, reply) => {
    const form = parseInput(subjectSignInForm, request.body);
    const [user, item, to] = await db.snapshot((tx) =>
      Promise.all([logIn(tx, form), currentItem(tx, form.item), findUser(tx, form.to)]),
    );
    return sendPage(reply, `Feedback for ${to.nickname}`, [
      html`<p>About ${itemLink(item)}</p>`,
      postForm(PATHS.StoreComment, 'Send', hidden({ user, item: item.id, to: to.id }), COMMENT_FIELDS),
    ]);
  });

  app.post(`/${PATHS.StoreComment}`, async (request, reply) => {
    const comment = parseInput(commentForm, request.body);
    await addComment(db, comment);
    return sendPage(reply, 'Thank you', html`<p>Your feedback is on ${userLink(comment.to, 'the seller’s page')}.</p>`);
  });
}
