import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { withNicknames } from '../../../users/accounts.ts';
import { anchor, buttonLink, minute, money, table, tiles } from '../../../web/fragments.ts';
import { type Html, html } from '../../../web/html.ts';
import { parseInput, wholeNumber } from '../../../web/input.ts';
import { pageNumber, pager } from '../../../web/paging.ts';
import { CATEGORIES, REGIONS } from '../../choices.ts';
import { PATHS } from '../../site.ts';
import { categoryId, itemForm } from '../forms.ts';
import { bidLink, itemLink, LISTING_COLUMNS, offerDetail, userLink } from '../fragments.ts';
import {
  anyItem,
  bidsFor,
  categories,
  isOpen,
  itemName,
  itemsInCategory,
  itemsInRegion,
  type Listing,
  offerOf,
  regions,
} from '../items.ts';
import { sendPage } from '../layout.ts';

const regionForm = z.object({ region: wholeNumber(1, REGIONS.length) });
const categoryForm = z.object({ category: categoryId, page: pageNumber });
const categoryInRegionForm = categoryForm.extend(regionForm.shape);

const WELCOME = html`<p>Bid on what others are selling, or put something up for auction yourself.</p>${tiles([
  html`<b>${anchor('Browse', PATHS.Browse)}</b>Find an item by category or region.`,
  html`<b>${anchor('Sell', PATHS.Sell)}</b>Start an auction of up to a week.`,
  html`<b>${anchor('About me', PATHS.AboutMeAuth)}</b>Follow your bids and sales.`,
  html`<b>${anchor('Register', PATHS.Register)}</b>Get a nickname of your own.`,
])}`;

const BROWSE_MENU = tiles([
  html`<b>${anchor('By category', PATHS.BrowseCategories)}</b>Items from everywhere.`,
  html`<b>${anchor('By region', PATHS.BrowseRegions)}</b>Items from sellers near you.`,
]);

/** Home, the Browse and Search pages, ViewItem and ViewBidHistory. As specified, most read in a transaction. */
export function browsingPages(app: FastifyInstance, db: Client): void {
  app.get('/', (_, reply) => sendPage(reply, 'Welcome', WELCOME));
  app.get(`/${PATHS.Browse}`, (_, reply) => sendPage(reply, 'Browse', BROWSE_MENU));

  app.get(`/${PATHS.BrowseCategories}`, async (_, reply) => {
    const all = await db.snapshot(categories);
    const links = all.map(({ id, name }) => anchor(name, PATHS.SearchItemsInCategory, { category: id }));
    return sendPage(reply, 'Categories', tiles(links));
  });

  app.get(`/${PATHS.BrowseRegions}`, async (_, reply) => {
    const all = await db.snapshot(regions);
    const links = all.map(({ id, name }) => anchor(name, PATHS.BrowseCategoriesInRegion, { region: id }));
    return sendPage(reply, 'Regions', tiles(links));
  });

  app.get(`/${PATHS.BrowseCategoriesInRegion}`, async (request, reply) => {
    const { region } = parseInput(regionForm, request.query);
    const all = await db.snapshot(categories);
    const links = all.map(({ id, name }) => anchor(name, PATHS.SearchItemsInRegion, { category: id, region }));
    return sendPage(reply, `Categories in ${REGIONS[region - 1]}`, tiles(links));
  });

  app.get(`/${PATHS.SearchItemsInCategory}`, async (request, reply) => {
    const search = parseInput(categoryForm, request.query);
    const items = await db.snapshot((tx) => itemsInCategory(tx, search.category, search.page));
    return sendPage(reply, categoryName(search.category), [
      itemList(items),
      pager(PATHS.SearchItemsInCategory, search, items),
    ]);
  });

  app.get(`/${PATHS.SearchItemsInRegion}`, async (request, reply) => {
    const search = parseInput(categoryInRegionForm, request.query);
    const items = await itemsInRegion(db, search.category, search.region, search.page);
    const title = `${categoryName(search.category)} in ${REGIONS[search.region - 1]}`;
    return sendPage(reply, title, [itemList(items), pager(PATHS.SearchItemsInRegion, search, items)]);
  });

  app.get(`/${PATHS.ViewItem}`, async (request, reply) => {
    const fields = parseInput(itemForm, request.query);
    const offer = await db.snapshot((tx) => offerOf(tx, fields.item, anyItem));
    const { item, price } = offer;
    const actions = isOpen(item) && [
      buttonLink('Place a bid', PATHS.PutBidAuth, fields),
      item.buy_now >= price && buttonLink(`Buy now for ${money(item.buy_now)}`, PATHS.BuyNowAuth, fields),
    ];
    return sendPage(reply, item.name, offerDetail(offer, actions));
  });

  app.get(`/${PATHS.ViewBidHistory}`, async (request, reply) => {
    const { item: id } = parseInput(itemForm, request.query);
    const [name, bids] = await db.snapshot((tx) =>
      Promise.all([itemName(tx, id), withNicknames(tx, 'user_id', bidsFor(tx, id))]),
    );
    return sendPage(reply, 'Bid history', [
      html`<p>For ${itemLink({ id, name })}</p>`,
      table(bids, 'There are no bids yet.', {
        Bidder: (bid) => userLink(bid.user_id, bid.nickname),
        Bid: (bid) => money(bid.bid),
        Quantity: (bid) => bid.qty,
        Date: (bid) => minute(bid.date),
      }),
    ]);
  });
}

function categoryName(id: number): string {
  return CATEGORIES[id - 1]?.[0] ?? 'Items';
}

function itemList(items: readonly Listing[]): Html {
  return table(items, 'There are no auctions here.', { ...LISTING_COLUMNS, '': bidLink });
}
