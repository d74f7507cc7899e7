import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { credentialsFields, PROFILE_FIELDS, profileForm } from '../../../users/forms.ts';
import { userFacts } from '../../../users/fragments.ts';
import { hidden, input, postForm, select, textArea } from '../../../web/fragments.ts';
import { html } from '../../../web/html.ts';
import { oneOf, parseInput, rowId, text } from '../../../web/input.ts';
import { ANONYMOUS_ID, COMMENT_TABLES, MAX_BODY_LENGTH, MAX_TITLE_LENGTH } from '../../rules.ts';
import { PATHS } from '../../site.ts';
import { Comments } from '../comments.ts';
import { categoryId, commentIdOrNone, writerForm } from '../forms.ts';
import { commentLink, storyLink } from '../fragments.ts';
import { sendPage } from '../layout.ts';
import { categories, now, publish, submit } from '../stories.ts';
import { logIn, register } from '../users.ts';

const title = text(1, MAX_TITLE_LENGTH);
const body = text(1, MAX_BODY_LENGTH);
const storyForm = writerForm.extend({ title, body, category: categoryId });
const placeForm = z.object({ table: oneOf(COMMENT_TABLES), story: rowId, parent: commentIdOrNone });
const commentForm = placeForm.extend({ ...writerForm.shape, subject: title, comment: body });

const TITLE_ATTRIBUTES = html`maxlength="${MAX_TITLE_LENGTH}" required`;
const WRITER_FIELDS = credentialsFields({ required: false });
const STORY_FIELDS = [input('Title', 'title', TITLE_ATTRIBUTES), textArea('Story', 'body', MAX_BODY_LENGTH)];
const COMMENT_FIELDS = [input('Subject', 'subject', TITLE_ATTRIBUTES), textArea('Comment', 'comment', MAX_BODY_LENGTH)];
const REGISTRATION_FORM = postForm(PATHS.RegisterUser, 'Register', PROFILE_FIELDS);

/** Register, RegisterUser, SubmitStory, StoreStory, PostComment and StoreComment. */
export function writingPages(app: FastifyInstance, db: Client): void {
  app.get(`/${PATHS.Register}`, (_, reply) => sendPage(reply, 'Register', REGISTRATION_FORM));

  app.post(`/${PATHS.RegisterUser}`, async (request, reply) => {
    const user = await register(db, parseInput(profileForm, request.body));
    return sendPage(reply, `Welcome, ${user.nickname}`, userFacts(user));
  });

  app.get(`/${PATHS.SubmitStory}`, async (_, reply) => {
    const choices = (await categories(db)).map(({ id, name }): [number, string] => [id, name]);
    const fields = [STORY_FIELDS, select('Category', 'category', choices), WRITER_FIELDS];
    return sendPage(reply, 'Submit a story', postForm(PATHS.StoreStory, 'Submit', fields));
  });

  app.post(`/${PATHS.StoreStory}`, async (request, reply) => {
    const form = parseInput(storyForm, request.body);
    const { id: writer, access } = await logIn(db, form);
    const story = { ...form, writer, date: now() };
    if (access !== 0)
      return sendPage(reply, 'Your story is published', storyLink(story.title, await publish(db, story)));
    await submit(db, story);
    const name = writer === ANONYMOUS_ID ? 'anonymous' : form.nickname;
    return sendPage(reply, 'Thank you', html`<p>An author will review “${story.title}”, by ${name}.</p>`);
  });

  app.get(`/${PATHS.PostComment}`, (request, reply) => {
    const place = hidden(parseInput(placeForm, request.query));
    return sendPage(reply, 'Add a comment', postForm(PATHS.StoreComment, 'Post', place, COMMENT_FIELDS, WRITER_FIELDS));
  });

  app.post(`/${PATHS.StoreComment}`, async (request, reply) => {
    const { table, ...comment } = parseInput(commentForm, request.body);
    const id = await new Comments(db, table).add(comment);
    const posted = commentLink(table, { id, story_id: comment.story, subject: comment.subject }, 1);
    return sendPage(reply, 'Your comment is posted', html`<p>See ${posted}.</p>`);
  });
}
