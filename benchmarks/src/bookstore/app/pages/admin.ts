import type { FastifyInstance } from 'fastify';
import { facts, input, money } from '../../../web/fragments.ts';
import { html } from '../../../web/html.ts';
import { matching, parseInput, text } from '../../../web/input.ts';
import { PATHS } from '../../site.ts';
import type { Catalog } from '../catalog.ts';
import { itemForm } from '../forms.ts';
import { productLink } from '../fragments.ts';
import { sendPage } from '../layout.ts';

const editForm = itemForm.extend({
  cost: matching(/^[1-9]\d{0,3}(\.\d\d?)?$/, 'a price from 1.00 to 9999.99').transform(Number),
  image: text(1, 40),
  thumbnail: text(1, 40),
});

/** AdminRequest and AdminConfirm. As in TPC-W, anyone may use them. */
export function adminPages(app: FastifyInstance, catalog: Catalog): void {
  app.get(`/${PATHS.AdminRequest}`, async (request, reply) => {
    const book = await catalog.book(parseInput(itemForm, request.query).item);
    return sendPage(
      reply,
      'Edit a book',
      html`<p>${productLink(book)} by ${book.a_fname} ${book.a_lname}, list price ${money(book.i_srp)}</p>
<form action="${PATHS.AdminConfirm}" method="post" class="panel"><input name="item" type="hidden" value="${book.i_id}">
${input('Price', 'cost', html`value="${book.i_cost}" type="number" min="1" max="9999.99" step="0.01" required`)}
${input('Image', 'image', html`value="${book.i_image}" maxlength="40" required`)}
${input('Thumbnail', 'thumbnail', html`value="${book.i_thumbnail}" maxlength="40" required`)}
<p><button>Save</button></p></form>`,
    );
  });

  app.post(`/${PATHS.AdminConfirm}`, async (request, reply) => {
    const edit = parseInput(editForm, request.body);
    const book = await catalog.book(edit.item);
    const related = await catalog.edit(edit);
    return sendPage(
      reply,
      'Saved',
      facts({
        Book: productLink(book),
        Price: money(edit.cost),
        Image: edit.image,
        Thumbnail: edit.thumbnail,
        'Related books': related.map((id) => html`${productLink({ i_id: id, i_title: `No. ${id}` })} `),
      }),
    );
  });
}
