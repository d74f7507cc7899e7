import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { dayOf, sqlDate } from '../../../loader/days.ts';
import { anchor, getForm, input, tiles } from '../../../web/fragments.ts';
import { type Html, html } from '../../../web/html.ts';
import { date, parseInput } from '../../../web/input.ts';
import { pageNumber, pager } from '../../../web/paging.ts';
import { CATEGORIES } from '../../rules.ts';
import { PATHS } from '../../site.ts';
import { categoryId } from '../forms.ts';
import { headlineList, storyCard, storyLink } from '../fragments.ts';
import { sendPage } from '../layout.ts';
import { categories, newestStories, storiesInCategory, storiesOfDay } from '../stories.ts';

const categoryForm = z.object({ category: categoryId, page: pageNumber });
const dayForm = z.object({ day: date, page: pageNumber });

/** StoriesOfTheDay, Browse, BrowseCategories, BrowseStoriesInCategory and OlderStories. */
export function browsingPages(app: FastifyInstance, db: Client): void {
  app.get('/', async (_, reply) => {
    const cards = (await newestStories(db)).map((story) => storyCard(story, storyLink(story.title, story.id)));
    return sendPage(reply, 'Stories of the day', cards);
  });

  app.get(`/${PATHS.Browse}`, (_, reply) =>
    sendPage(reply, 'Browse', [
      html`<p>See ${anchor('all categories', PATHS.BrowseCategories)}, or choose a day.</p>`,
      dayChooser(sqlDate(dayOf(new Date()) - 1)),
    ]),
  );

  app.get(`/${PATHS.BrowseCategories}`, async (_, reply) => {
    const all = await categories(db);
    const links = all.map(({ id, name }) => anchor(name, PATHS.BrowseStoriesInCategory, { category: id }));
    return sendPage(reply, 'Categories', tiles(links));
  });

  app.get(`/${PATHS.BrowseStoriesInCategory}`, async (request, reply) => {
    const form = parseInput(categoryForm, request.query);
    const stories = await storiesInCategory(db, form.category, form.page);
    const title = CATEGORIES[form.category] ?? 'Stories';
    return sendPage(reply, title, [headlineList(stories), pager(PATHS.BrowseStoriesInCategory, form, stories)]);
  });

  app.get(`/${PATHS.OlderStories}`, async (request, reply) => {
    const form = parseInput(dayForm, request.query);
    const stories = await storiesOfDay(db, form.day, form.page);
    const list = [headlineList(stories), pager(PATHS.OlderStories, form, stories)];
    return sendPage(reply, `Stories of ${form.day}`, [list, dayChooser(form.day)]);
  });
}

function dayChooser(day: string): Html {
  return getForm(
    PATHS.OlderStories,
    'Show its stories',
    input('Day', 'day', html`type="date" value="${day}" required`),
  );
}
