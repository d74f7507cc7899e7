import type { Application } from '@nearside/proxy-node';
import { setUpSite } from '../../web/site.ts';
import { layout } from './layout.ts';
import { accountPages } from './pages/account.ts';
import { browsingPages } from './pages/browsing.ts';
import { buyingPages } from './pages/buying.ts';
import { feedbackPages } from './pages/feedback.ts';
import { sellingPages } from './pages/selling.ts';
import { readScale } from './users.ts';

/** The auction site. It keeps nothing between requests, so any proxy can serve any of them. */
export const application: Application = async (app, { db }) => {
  await setUpSite(app, layout, () => readScale(db));
  for (const pages of [browsingPages, buyingPages, sellingPages, feedbackPages, accountPages]) pages(app, db);
};
