import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { facts } from '../../../web/fragments.ts';
import { type Html, html } from '../../../web/html.ts';
import { parseInput } from '../../../web/input.ts';
import { PATHS } from '../../site.ts';
import { remember } from '../cookies.ts';
import { checkPassword } from '../customers.ts';
import { credentialsFields, credentialsForm } from '../forms.ts';
import { commaSeparated, percent, productLink, totalRows } from '../fragments.ts';
import { sendPage } from '../layout.ts';
import { latestOrder, type Order, type OrderLine } from '../orders.ts';

const INQUIRY_FORM = html`<form action="${PATHS.OrderDisplay}" method="post" class="panel">${credentialsFields()}
<p><button>Show my last order</button></p></form>`;

/** OrderInquiry and OrderDisplay. */
export function orderPages(app: FastifyInstance, db: Client): void {
  app.get(`/${PATHS.OrderInquiry}`, (_, reply) => sendPage(reply, 'Your last order', INQUIRY_FORM));

  app.post(`/${PATHS.OrderDisplay}`, async (request, reply) => {
    const credentials = parseInput(credentialsForm, request.body);
    await checkPassword(db, credentials);
    const latest = await latestOrder(db, credentials.userName);
    if (!latest) return sendPage(reply, 'Your last order', html`<p>You have not ordered anything yet.</p>`);
    remember(reply, 'customer', latest.order.c_id);
    return sendPage(reply, `Order ${latest.order.o_id}`, orderDetail(latest.order, latest.lines));
  });
}

function orderDetail(order: Order, lines: readonly OrderLine[]): Html {
  const address = (kind: 'bill' | 'ship'): string =>
    commaSeparated(
      ...(['street1', 'street2', 'state', 'zip', 'country'] as const).map((part) => order[`${kind}_${part}`]),
    );
  const rows = lines.map(
    (line) => html`<tr><td>${productLink(line)}</td><td>${line.ol_comments}</td>
<td class="figure">${line.ol_qty}</td><td class="figure">${percent(line.ol_discount)}</td></tr>`,
  );
  const { o_sub_total: subtotal, o_tax: tax, o_total: total } = order;
  return html`${facts({
    Customer: `${order.c_fname} ${order.c_lname}`,
    Placed: order.o_date,
    Status: order.o_status,
    Shipping: `${order.o_ship_type}, ${order.o_ship_date}`,
    Card: order.cx_type,
    'Bill to': address('bill'),
    'Ship to': address('ship'),
  })}
<table><tr><th>Book</th><th>Comment</th><th class="figure">Copies</th><th class="figure">Discount</th></tr>
${rows}${totalRows({ subtotal, tax, shipping: total - subtotal - tax, total })}</table>`;
}
