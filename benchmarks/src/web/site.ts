import formBody from '@fastify/formbody';
import type { FastifyError, FastifyInstance } from 'fastify';
import { html } from './html.ts';
import { RequestError } from './input.ts';
import { HOME_PATH, type Layout, STYLE_PATH } from './layout.ts';

/** Serves, as JSON, what an application's browsers must know of the loaded data. */
export const SCALE_PATH = '_bench/scale';

/** The largest form, an item for auction, is under 80 kB even if every character needs encoding. */
const MAX_FORM_BYTES = 96 * 1024;

/** Gives an application all but its own pages: forms, error pages, the style sheet and the scale. */
export async function setUpSite(
  app: FastifyInstance,
  { style, sendPage }: Layout,
  readScale: () => Promise<object>,
): Promise<void> {
  app.removeAllContentTypeParsers();
  await app.register(formBody, { bodyLimit: MAX_FORM_BYTES });

  app.setErrorHandler((error: FastifyError, request, reply) => {
    const status = error.statusCode ?? 500;
    if (status >= 500) request.log.error(error);
    return sendPage(
      reply.code(status),
      status < 500 ? 'We could not do that' : 'Something went wrong on our side',
      html`<p class="panel" role="alert">${error.message}</p>
<p>Go back to try again, or start from the <a href="${HOME_PATH}">home page</a>.</p>`,
    );
  });

  app.get(`/${STYLE_PATH}`, (_, reply) => reply.type('text/css').header('cache-control', 'max-age=3600').send(style));
  app.get(`/${SCALE_PATH}`, async (_, reply) => reply.header('cache-control', 'no-store').send(await readScale()));
  // A route, because a prefix can have only one not-found handler and the host may have set it.
  app.all('/*', () => {
    throw new RequestError(404, 'There is no such page.');
  });
}
