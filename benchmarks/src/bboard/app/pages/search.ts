import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { getForm, input, table } from '../../../web/fragments.ts';
import { html } from '../../../web/html.ts';
import { parseInput, text } from '../../../web/input.ts';
import { pageNumber, pager } from '../../../web/paging.ts';
import { MAX_TITLE_LENGTH } from '../../rules.ts';
import { PATHS } from '../../site.ts';
import { searchComments } from '../comments.ts';
import { BYLINE_COLUMNS, commentLink, headlineList } from '../fragments.ts';
import { sendPage } from '../layout.ts';
import { storiesByNickname, storiesByTitle } from '../stories.ts';

const searchForm = z.object({ term: text(1, MAX_TITLE_LENGTH), page: pageNumber });

const SEARCH_FORMS = html`<div class="columns">${Object.entries({
  [PATHS.SearchInStories]: 'Stories whose title starts with',
  [PATHS.SearchInComments]: 'Comments whose subject starts with',
  [PATHS.SearchInUsers]: 'Stories by nicknames that start with',
}).map(([path, label]) =>
  getForm(path, 'Search', input(label, 'term', html`maxlength="${MAX_TITLE_LENGTH}" required`)),
)}</div>`;

/** Search, SearchInStories, SearchInComments and SearchInUsers. */
export function searchPages(app: FastifyInstance, db: Client): void {
  app.get(`/${PATHS.Search}`, (_, reply) => sendPage(reply, 'Search', SEARCH_FORMS));

  for (const [path, what, search] of [
    [PATHS.SearchInStories, 'Titles', storiesByTitle],
    [PATHS.SearchInUsers, 'Stories by nicknames', storiesByNickname],
  ] as const) {
    app.get(`/${path}`, async (request, reply) => {
      const form = parseInput(searchForm, request.query);
      const stories = await search(db, form.term, form.page);
      return sendPage(reply, `${what} that start with “${form.term}”`, [
        headlineList(stories),
        pager(path, form, stories),
      ]);
    });
  }

  app.get(`/${PATHS.SearchInComments}`, async (request, reply) => {
    const form = parseInput(searchForm, request.query);
    const found = await searchComments(db, form.term, form.page);
    return sendPage(reply, `Subjects that start with “${form.term}”`, [
      table(found.rows, 'We found no comments.', {
        Comment: (row) => commentLink(found.table, row, 0),
        ...BYLINE_COLUMNS,
      }),
      pager(PATHS.SearchInComments, form, found.rows),
    ]);
  });
}
