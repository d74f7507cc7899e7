// Markup that several pages share.
import type { Named } from '../../users/accounts.ts';
import { anchor, counted, facts, minute, money } from '../../web/fragments.ts';
import { type Content, type Html, html } from '../../web/html.ts';
import { PATHS } from '../site.ts';
import { type Heading, isOpen, type Listing, type Offer } from './items.ts';
import type { Comment } from './users.ts';

export const itemLink = ({ id, name }: Heading): Html => anchor(name, PATHS.ViewItem, { item: id });
export const userLink = (user: number, nickname: string): Html => anchor(nickname, PATHS.ViewUserInfo, { user });
export const bidLink = ({ id }: Heading): Html => anchor('Bid', PATHS.PutBidAuth, { item: id });

export const LISTING_COLUMNS: Readonly<Record<string, (item: Listing) => Content>> = {
  Item: itemLink,
  Price: (item) => money(item.max_bid || item.initial_price),
  Bids: (item) => item.nb_of_bids,
  Ends: (item) => minute(item.end_date),
};

/** The description, and beside it the state of the auction above `actions`. */
export function offerDetail({ item, sellerName, price, bidCount }: Offer, actions: Content): Html {
  const reserve = price >= item.reserve_price ? 'Met' : 'Not met';
  return html`<div class="columns"><section class="prose">${item.description}</section>
<section><div class="panel"><p class="price">${money(price)}</p>${facts({
    Bids: anchor(counted(bidCount, 'bid'), PATHS.ViewBidHistory, { item: item.id }),
    'First price': money(item.initial_price),
    Reserve: item.reserve_price > 0 ? reserve : 'None',
    Quantity: item.quantity,
    Seller: html`${userLink(item.seller, sellerName)} ·
${anchor('Leave feedback', PATHS.PutCommentAuth, { item: item.id, to: item.seller })}`,
    Started: minute(item.start_date),
    [isOpen(item) ? 'Ends' : 'Ended']: minute(item.end_date),
  })}</div><br>${actions}</section></div>`;
}

export function feedbackList(comments: readonly Named<Comment>[]): Html {
  const entries = comments.map(
    ({ from_user_id, nickname, rating, date, comment }) => html`<article class="panel">
<b>${rating > 0 && '+'}${rating}</b> from ${userLink(from_user_id, nickname)} <small>${minute(date)}</small>
<p class="prose">${comment}</p></article>`,
  );
  return html`<h2>Feedback</h2>${entries.length > 0 ? entries : html`<p>There is no feedback yet.</p>`}`;
}
