import formBody from '@fastify/formbody';
import type { Application } from '@nearside/proxy-node';
import type { FastifyError } from 'fastify';
import { html } from '../../web/html.ts';
import { RequestError } from '../../web/input.ts';
import { PATHS, SCALE_PATH } from '../site.ts';
import { Catalog } from './catalog.ts';
import { STYLE, STYLE_PATH, sendPage } from './layout.ts';
import { adminPages } from './pages/admin.ts';
import { browsingPages } from './pages/browsing.ts';
import { cartPage } from './pages/cart.ts';
import { checkoutPages } from './pages/checkout.ts';
import { orderPages } from './pages/order.ts';

/** The largest form, a registration, is under 10 kB even if every character needs encoding. */
const MAX_FORM_BYTES = 32 * 1024;

/** The shop. It asks nothing of the database until the first request, so it may be hosted before the data is loaded. */
export const application: Application = async (app, { db }) => {
  app.removeAllContentTypeParsers();
  await app.register(formBody, { bodyLimit: MAX_FORM_BYTES });

  app.setErrorHandler((error: FastifyError, request, reply) => {
    const status = error.statusCode ?? 500;
    if (status >= 500) request.log.error(error);
    return sendPage(
      reply.code(status),
      status < 500 ? 'We could not do that' : 'Something went wrong on our side',
      html`<p class="panel" role="alert">${error.message}</p>
<p>Go back to try again, or start from the <a href="${PATHS.Home}">home page</a>.</p>`,
    );
  });

  const catalog = new Catalog(db);
  browsingPages(app, db, catalog);
  cartPage(app, db, catalog);
  checkoutPages(app, db);
  orderPages(app, db);
  adminPages(app, catalog);

  app.get(`/${STYLE_PATH}`, (_, reply) => reply.type('text/css').header('cache-control', 'max-age=3600').send(STYLE));
  app.get(`/${SCALE_PATH}`, async (_, reply) => reply.header('cache-control', 'no-store').send(await catalog.scale()));
  // A route, because a prefix can have only one not-found handler and the host may have set it.
  app.all('/*', () => {
    throw new RequestError(404, 'There is no such page.');
  });
};
