import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { facts, input, money, select } from '../../../web/fragments.ts';
import { type Html, html } from '../../../web/html.ts';
import { oneOf, parseInput, rowId, text } from '../../../web/input.ts';
import { SEARCH_KINDS, SUBJECTS } from '../../choices.ts';
import { searchCode } from '../../rules.ts';
import { PATHS } from '../../site.ts';
import type { Book, Catalog, Listing } from '../catalog.ts';
import { remember } from '../cookies.ts';
import { findName } from '../customers.ts';
import { itemForm } from '../forms.ts';
import { cover, productLink, shelf, subjectName } from '../fragments.ts';
import { sendPage } from '../layout.ts';

const homeForm = z.object({ customer: rowId.optional() });
const subjectForm = z.object({ subject: oneOf(SUBJECTS) });
const searchForm = z.object({ by: oneOf(SEARCH_KINDS), term: text(1, 60) });

const SUBJECT_MENU = html`<h2>Subjects</h2><div class="tiles">${SUBJECTS.map(
  (subject) => html`<div><b>${subjectName(subject)}</b><a href="${PATHS.NewProducts}?subject=${subject}">New</a> ·
<a href="${PATHS.BestSellers}?subject=${subject}">Best sellers</a></div>`,
)}</div>`;

const SEARCH_FORM = html`<form action="${PATHS.SearchResults}" class="panel">
${select('Search by', 'by', SEARCH_KINDS)}
${input('For', 'term', html`maxlength="60" required`)}
<p><small>Give a whole subject, or the start of a title or last name, such as ${searchCode(12)}.</small></p>
<p><button>Search</button></p></form>`;

/** Home, NewProducts, BestSellers, ProductDetail, SearchRequest and SearchResults. */
export function browsingPages(app: FastifyInstance, db: Client, catalog: Catalog): void {
  // A returning customer's session begins at /?customer=ID.
  app.get('/', async (request, reply) => {
    const { customer } = parseInput(homeForm, request.query);
    const [name, promoted] = await Promise.all([customer && findName(db, customer), catalog.promotion()]);
    if (customer && name) remember(reply, 'customer', customer);
    return sendPage(reply, name ? `Welcome back, ${name}` : 'Welcome', [shelf(promoted), SUBJECT_MENU]);
  });

  app.get(`/${PATHS.NewProducts}`, async (request, reply) => {
    const { subject } = parseInput(subjectForm, request.query);
    const [books, promoted] = await Promise.all([catalog.newProducts(subject), catalog.promotion()]);
    return sendPage(reply, `New in ${subjectName(subject)}`, [bookList(books), shelf(promoted)]);
  });

  app.get(`/${PATHS.BestSellers}`, async (request, reply) => {
    const { subject } = parseInput(subjectForm, request.query);
    const [books, promoted] = await Promise.all([catalog.bestSellers(subject), catalog.promotion()]);
    return sendPage(reply, `Best sellers in ${subjectName(subject)}`, [bookList(books), shelf(promoted)]);
  });

  app.get(`/${PATHS.ProductDetail}`, async (request, reply) => {
    const book = await catalog.book(parseInput(itemForm, request.query).item);
    return sendPage(reply, book.i_title, bookDetail(book));
  });

  app.get(`/${PATHS.SearchRequest}`, async (_, reply) =>
    sendPage(reply, 'Search', [SEARCH_FORM, shelf(await catalog.promotion())]),
  );

  app.get(`/${PATHS.SearchResults}`, async (request, reply) => {
    const { by, term } = parseInput(searchForm, request.query);
    const [books, promoted] = await Promise.all([catalog.search(by, term), catalog.promotion()]);
    return sendPage(reply, `Books with ${by} “${term}”`, [bookList(books), shelf(promoted)]);
  });
}

function bookList(books: readonly Listing[]): Html {
  if (books.length === 0) return html`<p>We found no books.</p>`;
  const rows = books.map(
    (book, index) =>
      html`<tr><td>${index + 1}</td><td>${productLink(book)}</td><td>${book.a_fname} ${book.a_lname}</td></tr>`,
  );
  return html`<table><tr><th>#</th><th>Title</th><th>Author</th></tr>${rows}</table>`;
}

function bookDetail(book: Book): Html {
  return html`<div class="columns">${cover(book.i_id, book.i_image)}
<section><p>by ${book.a_fname} ${book.a_lname}</p><p>${book.i_desc}.</p>
<form action="${PATHS.ShoppingCart}" method="post"><input name="add" type="hidden" value="${book.i_id}">
<p><b>${money(book.i_cost)}</b> ${book.i_srp > book.i_cost && html`<s>${money(book.i_srp)}</s>`}</p>
<button>Add to cart</button></form></section>
<section class="panel">${facts({
    Subject: subjectName(book.i_subject),
    Publisher: book.i_publisher,
    Published: book.i_pub_date,
    Available: book.i_avail,
    Binding: `${book.i_backing}, ${book.i_page} pages`,
    Size: book.i_dimensions,
    ISBN: book.i_isbn,
  })}
<p><a href="${PATHS.AdminRequest}?item=${book.i_id}">Edit this book</a></p></section></div>`;
}
