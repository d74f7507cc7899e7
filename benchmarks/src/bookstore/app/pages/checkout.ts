import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { facts, input, select } from '../../../web/fragments.ts';
import { type Html, html } from '../../../web/html.ts';
import { date, email, matching, oneOf, optionalText, parseInput, RequestError, text } from '../../../web/input.ts';
import { CARD_BRANDS, SHIPPING_METHODS } from '../../choices.ts';
import { passwordOf } from '../../rules.ts';
import { PATHS } from '../../site.ts';
import { type CartLine, type Carts, cartTotals } from '../carts.ts';
import { recall, remember } from '../cookies.ts';
import { type Customer, findUserName, register, signIn } from '../customers.ts';
import { addressFields, addressForm, credentialsFields, credentialsForm } from '../forms.ts';
import { cartTable, commaSeparated, totalRows } from '../fragments.ts';
import { sendPage } from '../layout.ts';
import { placeOrder } from '../purchase.ts';

type Body = { Body: Readonly<Record<string, unknown>> | undefined };

const registrationForm = addressForm.extend({
  firstName: text(1, 17),
  lastName: text(1, 17),
  phone: optionalText(18),
  email,
  birthDate: date,
  notes: optionalText(500),
});

const REGISTRATION_FORM = html`<form action="${PATHS.BuyRequest}" method="post">${[
  input('First name', 'firstName', html`maxlength="17" required`),
  input('Last name', 'lastName', html`maxlength="17" required`),
  input('Email', 'email', html`type="email" maxlength="50" required`),
  input('Phone', 'phone', html`type="tel" maxlength="18"`),
  input('Date of birth', 'birthDate', html`type="date" min="1800-01-01" required`),
  addressFields({ required: true }),
  input('Notes', 'notes', html`maxlength="500"`),
]}<p><button>Register</button></p></form>`;

const paymentForm = z.object({
  cardBrand: oneOf(CARD_BRANDS),
  cardNumber: matching(/^\d{16}$/, '16 digits'),
  cardName: text(1, 30),
  cardExpiry: date,
  shipping: oneOf(SHIPPING_METHODS),
});

const PAYMENT_FORM = html`<form action="${PATHS.BuyConfirm}" method="post"><div class="columns">
<section class="panel"><h2>Payment</h2>${[
  select('Card', 'cardBrand', CARD_BRANDS),
  input('Number (make up 16 digits)', 'cardNumber', html`pattern="[0-9]{16}" autocomplete="off" required`),
  input('Name on the card', 'cardName', html`maxlength="30" autocomplete="off" required`),
  input('Expires', 'cardExpiry', html`type="date" required`),
  select('Shipping', 'shipping', SHIPPING_METHODS),
]}<p><button>Place the order</button></p></section>
<section class="panel"><h2>Ship somewhere else</h2><small>Leave this blank to use your own address.</small>
${addressFields({ required: false })}</section></div></form>`;

/** CustomerRegistration, BuyRequest and BuyConfirm. */
export function checkoutPages(app: FastifyInstance, db: Client, carts: Carts): void {
  app.get(`/${PATHS.CustomerRegistration}`, async (request, reply) => {
    const customerId = recall(request, 'customer');
    const userName = customerId === undefined ? undefined : await findUserName(db, customerId);
    return sendPage(
      reply.header('cache-control', 'no-store'),
      'Who is buying?',
      html`<div class="columns"><section class="panel"><h2>I have an account</h2>
<form action="${PATHS.BuyRequest}" method="post">${credentialsFields(userName)}<p><button>Sign in</button></p></form>
</section><section class="panel"><h2>I am new here</h2>${REGISTRATION_FORM}</section></div>`,
    );
  });

  app.post<Body>(`/${PATHS.BuyRequest}`, async (request, reply) => {
    const cartId = requireCart(request);
    const isNew = request.body?.userName === undefined;
    const [customer, lines] = await Promise.all([
      isNew
        ? register(db, parseInput(registrationForm, request.body))
        : signIn(db, parseInput(credentialsForm, request.body)),
      carts.lines(cartId),
    ]);
    remember(reply, 'customer', customer.id);
    return sendPage(reply, 'Review your order', [isNew && welcome(customer), review(customer, lines)]);
  });

  app.post<Body>(`/${PATHS.BuyConfirm}`, async (request, reply) => {
    const cartId = requireCart(request);
    const customerId = recall(request, 'customer');
    if (customerId === undefined) throw new RequestError(403, 'Please sign in or register first.');
    const payment = parseInput(paymentForm, request.body);
    // The country is a list, so it always has a value.
    const elsewhere = addressForm.keyof().options.some((field) => field !== 'country' && request.body?.[field]);
    const shipTo = elsewhere ? parseInput(addressForm, request.body) : undefined;
    const { orderId, lines, discount, totals } = await placeOrder(carts, { ...payment, customerId, cartId, shipTo });
    return sendPage(reply, 'Thank you', [
      html`<p>Your order is number <b>${orderId}</b>.</p>`,
      cartTable(lines, totalRows(totals, discount)),
    ]);
  });
}

function requireCart(request: FastifyRequest): number {
  const cartId = recall(request, 'cart');
  if (cartId === undefined) throw new RequestError(409, 'You have no cart yet. Add a book first.');
  return cartId;
}

function welcome({ userName }: Customer): Html {
  return html`<p class="panel">Your user name is <b>${userName}</b> and your password is <b>${passwordOf(userName)}</b>.</p>`;
}

function review({ name, address, discount }: Customer, lines: readonly CartLine[]): Html {
  if (lines.length === 0) return html`<p>Your cart is empty. <a href="${PATHS.Home}">Find a book.</a></p>`;
  const { street1, street2, city, state, zip, country } = address;
  return html`${facts({ Customer: name, Address: commaSeparated(street1, street2, city, state, zip, country) })}
${cartTable(lines, totalRows(cartTotals(lines, discount), discount))}${PAYMENT_FORM}`;
}
