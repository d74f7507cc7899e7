import type { Application } from '@nearside/proxy-node';
import { setUpSite } from '../../web/site.ts';
import { layout } from './layout.ts';
import { authorPages } from './pages/authors.ts';
import { browsingPages } from './pages/browsing.ts';
import { discussionPages } from './pages/discussion.ts';
import { searchPages } from './pages/search.ts';
import { writingPages } from './pages/writing.ts';
import { readScale } from './users.ts';

/** The bulletin board. It keeps nothing between requests, so any proxy can serve any of them. */
export const application: Application = async (app, { db }) => {
  await setUpSite(app, layout, () => readScale(db));
  for (const pages of [browsingPages, searchPages, discussionPages, writingPages, authorPages]) pages(app, db);
};
