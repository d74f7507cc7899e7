import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { credentialsForm } from '../../../users/forms.ts';
import { anchor, hidden, input, postForm, textArea, tiles } from '../../../web/fragments.ts';
import { html } from '../../../web/html.ts';
import { parseInput, RequestError, rowId, text, wholeNumber } from '../../../web/input.ts';
import { MAX_DAYS, MAX_DESCRIPTION_LENGTH } from '../../rules.ts';
import { PATHS } from '../../site.ts';
import { amount, amountInput, categoryId, MAX_QUANTITY, quantity, quantityInput, signInForm } from '../forms.ts';
import { itemLink } from '../fragments.ts';
import { categories } from '../items.ts';
import { sendPage } from '../layout.ts';
import { addItem } from '../trades.ts';
import { logIn } from '../users.ts';

const sellerForm = z.object({ user: rowId, category: categoryId });
const newItemForm = sellerForm.extend({
  name: text(1, 100),
  description: text(1, MAX_DESCRIPTION_LENGTH),
  initial_price: amount,
  reserve_price: amount,
  buy_now: amount,
  quantity,
  days: wholeNumber(1, MAX_DAYS),
});

const ITEM_FIELDS = [
  input('Name', 'name', html`maxlength="100" required`),
  textArea('Description', 'description', MAX_DESCRIPTION_LENGTH),
  amountInput('First price', 'initial_price', 1),
  amountInput('Reserve price, or 0 for none', 'reserve_price', 0),
  amountInput('Buy-now price, or 0 for none', 'buy_now', 0),
  quantityInput('quantity', MAX_QUANTITY),
  input('Days', 'days', html`type="number" value="${MAX_DAYS}" min="1" max="${MAX_DAYS}" required`),
];

/** Sell, SelectCategoryToSellItem, SellItemForm and RegisterItem. */
export function sellingPages(app: FastifyInstance, db: Client): void {
  app.get(`/${PATHS.Sell}`, (_, reply) =>
    sendPage(reply, 'Sign in to sell', signInForm(PATHS.SelectCategoryToSellItem)),
  );

  app.post(`/${PATHS.SelectCategoryToSellItem}`, async (request, reply) => {
    const credentials = parseInput(credentialsForm, request.body);
    const [user, all] = await Promise.all([logIn(db, credentials), db.snapshot(categories)]);
    const links = all.map(({ id, name }) => anchor(name, PATHS.SellItemForm, { user, category: id }));
    return sendPage(reply, 'What are you selling?', tiles(links));
  });

  app.get(`/${PATHS.SellItemForm}`, (request, reply) => {
    const seller = hidden(parseInput(sellerForm, request.query));
    return sendPage(
      reply,
      'Describe your item',
      postForm(PATHS.RegisterItem, 'Start the auction', seller, ITEM_FIELDS),
    );
  });

  app.post(`/${PATHS.RegisterItem}`, async (request, reply) => {
    const item = parseInput(newItemForm, request.body);
    if ([item.reserve_price, item.buy_now].some((price) => price > 0 && price < item.initial_price)) {
      throw new RequestError(400, 'A reserve or buy-now price cannot be under the first price.');
    }
    const id = await addItem(db, item);
    return sendPage(reply, 'Your auction has started', html`<p>See ${itemLink({ id, name: item.name })}.</p>`);
  });
}
