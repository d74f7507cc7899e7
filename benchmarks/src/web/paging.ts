import type { Fields } from '../browsers/session.ts';
import { anchor } from './fragments.ts';
import { type Html, html } from './html.ts';
import { wholeNumber } from './input.ts';

const PAGE_ROWS = 20;

/** Counted from 0. */
export const pageNumber = wholeNumber(0, 100_000).default(0);

/** The parameters of `LIMIT ?, ?`. */
export const limitOf = (page: number): number[] => [page * PAGE_ROWS, PAGE_ROWS];

/** Links to the pages before and after. Nothing counts the rows, so a full page is taken to have a next. */
export function pager(path: string, fields: Fields & { readonly page: number }, rows: readonly unknown[]): Html {
  const { page } = fields;
  return html`<p class="actions">${[
    page > 0 && anchor('← Previous page', path, { ...fields, page: page - 1 }),
    rows.length === PAGE_ROWS && anchor('Next page →', path, { ...fields, page: page + 1 }),
  ]}</p>`;
}
