import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { nicknameOf } from '../../../users/accounts.ts';
import { credentialsForm } from '../../../users/forms.ts';
import { facts, hidden, money, postForm } from '../../../web/fragments.ts';
import { html } from '../../../web/html.ts';
import { parseInput, RequestError, rowId } from '../../../web/input.ts';
import { PATHS } from '../../site.ts';
import { amount, amountInput, itemForm, quantity, quantityInput, signInForm } from '../forms.ts';
import { itemLink, offerDetail, userLink } from '../fragments.ts';
import { currentItem, offerOf } from '../items.ts';
import { sendPage } from '../layout.ts';
import { buy, placeBid, requireBuyNow, requireOpen } from '../trades.ts';
import { logIn } from '../users.ts';

const itemSignInForm = credentialsForm.extend(itemForm.shape);
const purchaseForm = itemForm.extend({ user: rowId, qty: quantity, available: quantity });
const bidForm = purchaseForm.extend({ minimum: amount, bid: amount, max_bid: amount });

/** PutBidAuth, PutBid, StoreBid, BuyNowAuth, BuyNow and StoreBuyNow. */
export function buyingPages(app: FastifyInstance, db: Client): void {
  app.get(`/${PATHS.PutBidAuth}`, (request, reply) =>
    sendPage(reply, 'Sign in to bid', signInForm(PATHS.PutBid, parseInput(itemForm, request.query))),
  );

  app.post(`/${PATHS.PutBid}`, async (request, reply) => {
    const form = parseInput(itemSignInForm, request.body);
    const [user, offer] = await Promise.all([logIn(db, form), offerOf(db, form.item, currentItem)]);
    const { item, price } = offer;
    requireOpen(item);
    const minimum = Number((price + 1).toFixed(2));
    const bidding = postForm(
      PATHS.StoreBid,
      'Bid',
      hidden({ user, item: item.id, minimum, available: item.quantity }),
      amountInput('Your bid', 'bid', minimum),
      amountInput('The most you would pay', 'max_bid', minimum),
      quantityInput('qty', item.quantity),
    );
    return sendPage(reply, `Bid on ${item.name}`, offerDetail(offer, bidding));
  });

  app.post(`/${PATHS.StoreBid}`, async (request, reply) => {
    const form = parseInput(bidForm, request.body);
    requireAvailable(form);
    if (form.bid < form.minimum) throw new RequestError(400, `The bid must be at least ${money(form.minimum)}.`);
    if (form.max_bid < form.bid) throw new RequestError(400, 'The most you would pay cannot be under your bid.');
    await placeBid(db, form);
    const item = itemLink({ id: form.item, name: 'this item' });
    return sendPage(reply, 'Your bid is in', html`<p>You bid ${money(form.bid)} on ${item}.</p>`);
  });

  app.get(`/${PATHS.BuyNowAuth}`, (request, reply) =>
    sendPage(reply, 'Sign in to buy', signInForm(PATHS.BuyNow, parseInput(itemForm, request.query))),
  );

  app.post(`/${PATHS.BuyNow}`, async (request, reply) => {
    const form = parseInput(itemSignInForm, request.body);
    const { user, item, sellerName } = await db.snapshot(async (tx) => {
      const [user, item] = await Promise.all([logIn(tx, form), currentItem(tx, form.item)]);
      return { user, item, sellerName: await nicknameOf(tx, item.seller) };
    });
    requireBuyNow(item);
    return sendPage(reply, 'Buy now', [
      facts({ Item: itemLink(item), Seller: userLink(item.seller, sellerName), Price: money(item.buy_now) }),
      postForm(
        PATHS.StoreBuyNow,
        'Buy',
        hidden({ user, item: item.id, available: item.quantity }),
        quantityInput('qty', item.quantity),
      ),
    ]);
  });

  app.post(`/${PATHS.StoreBuyNow}`, async (request, reply) => {
    const form = parseInput(purchaseForm, request.body);
    requireAvailable(form);
    const item = await buy(db, form);
    const total = money(form.qty * item.buy_now);
    return sendPage(reply, 'Thank you', html`<p>You bought ${form.qty} of ${itemLink(item)} for ${total}.</p>`);
  });
}

function requireAvailable({ qty, available }: { qty: number; available: number }): void {
  if (qty > available) throw new RequestError(400, `The quantity cannot be over ${available}.`);
}
