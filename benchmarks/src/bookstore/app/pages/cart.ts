import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { type Html, html } from '../../../web/html.ts';
import { parseInput, RequestError, rowId, wholeNumber } from '../../../web/input.ts';
import { PATHS, QUANTITY_FIELD } from '../../site.ts';
import { type Cart, type CartLine, type Carts, cartTotals, MAX_QUANTITY } from '../carts.ts';
import type { Catalog } from '../catalog.ts';
import { recall, remember } from '../cookies.ts';
import { cartTable, shelf, totalRows } from '../fragments.ts';
import { sendPage } from '../layout.ts';

const cartForm = z.object({ add: rowId.optional() }).catchall(wholeNumber(0, MAX_QUANTITY));

/** ShoppingCart. Even a GET writes, because TPC-W never shows an empty cart. */
export function cartPage(app: FastifyInstance, carts: Carts, catalog: Catalog): void {
  app.route({
    method: ['GET', 'POST'],
    url: `/${PATHS.ShoppingCart}`,
    exposeHeadRoute: false,
    async handler(request, reply) {
      const { add, ...fields } = parseInput(cartForm, request.body);
      const quantities = new Map(Object.entries(fields).map(([name, quantity]) => [itemOf(name), quantity]));
      if (add !== undefined && quantities.size > 0) {
        throw new RequestError(400, 'Add a book or change the numbers of copies, but not both at once.');
      }
      if (add !== undefined) await catalog.requireItem(add);
      const change = { add, quantities, suggestFrom: await catalog.draw() };
      const [cart, promoted] = await Promise.all([carts.change(recall(request, 'cart'), change), catalog.promotion()]);
      remember(reply, 'cart', cart.id);
      return sendPage(reply.header('cache-control', 'no-store'), 'Your cart', [cartEditor(cart), shelf(promoted)]);
    },
  });
}

function itemOf(field: string): number {
  const item = field.startsWith(QUANTITY_FIELD) ? rowId.safeParse(field.slice(QUANTITY_FIELD.length)).data : undefined;
  if (item === undefined) throw new RequestError(400, `The cart has no field “${field}”.`);
  return item;
}

function cartEditor({ lines, suggested }: Cart): Html {
  const quantity = ({ i_id, scl_qty }: CartLine): Html =>
    html`<input name="${QUANTITY_FIELD}${i_id}" value="${scl_qty}" type="number" min="0" max="${MAX_QUANTITY}"
aria-label="Copies" required>`;
  return html`${suggested && html`<p class="panel">Your cart was empty, so we put a suggestion in it.</p>`}
<form action="${PATHS.ShoppingCart}" method="post">${cartTable(lines, totalRows(cartTotals(lines, 0)), quantity)}
<p class="figure"><small>Set the copies to 0 to remove a book.</small> <button>Update</button>
<a class="button" href="${PATHS.CustomerRegistration}">Check out</a></p></form>`;
}
