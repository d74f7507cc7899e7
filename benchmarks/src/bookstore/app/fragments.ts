// Markup that several pages share.
import { money } from '../../web/fragments.ts';
import { type Content, type Html, html } from '../../web/html.ts';
import type { Totals } from '../rules.ts';
import { PATHS } from '../site.ts';
import type { CartLine } from './carts.ts';
import type { Item, Promoted } from './catalog.ts';

export const percent = (fraction: number): string => `${Math.round(fraction * 100)}%`;
export const subjectName = (subject: string): string => subject.charAt(0) + subject.slice(1).toLowerCase();

export function productLink({ i_id, i_title }: Pick<Item, 'i_id' | 'i_title'>): Html {
  return html`<a href="${PATHS.ProductDetail}?item=${i_id}">${i_title}</a>`;
}

/** The benchmark serves no images, so a cover is a colour that follows from the picture's file name. */
export function cover(itemId: number, picture: string): Html {
  const hue = Array.from(picture).reduce((sum, character) => (sum * 31 + character.charCodeAt(0) * 47) % 360, 0);
  return html`<a class="cover" style="--hue:${hue}" href="${PATHS.ProductDetail}?item=${itemId}">No. ${itemId}</a>`;
}

export function shelf(promoted: readonly Promoted[]): Html {
  return html`<h2>You may also like</h2>
<div class="shelf">${promoted.map(({ i_id, i_thumbnail }) => cover(i_id, i_thumbnail))}</div>`;
}

export function commaSeparated(...parts: readonly string[]): string {
  return parts.filter(Boolean).join(', ');
}

/** The foot of a table of four columns. */
export function totalRows({ subtotal, tax, shipping, total }: Totals, discount = 0): Html {
  const row = (label: string, amount: number): Html =>
    html`<tr><th colspan="3">${label}</th><td class="figure">${money(amount)}</td></tr>`;
  return html`<tfoot>${[
    row(discount > 0 ? `Subtotal, ${percent(discount)} off` : 'Subtotal', subtotal),
    row('Tax', tax),
    row('Shipping', shipping),
    row('Total', total),
  ]}</tfoot>`;
}

export function cartTable(
  lines: readonly CartLine[],
  foot: Html,
  quantity: (line: CartLine) => Content = (line) => line.scl_qty,
): Html {
  const rows = lines.map(
    (line) => html`<tr><td>${productLink(line)}</td><td class="figure">${money(line.i_cost)}</td>
<td class="figure">${quantity(line)}</td><td class="figure">${money(line.i_cost * line.scl_qty)}</td></tr>`,
  );
  return html`<table>
<tr><th>Book</th><th class="figure">Price</th><th class="figure">Copies</th><th class="figure">Amount</th></tr>
${rows}${foot}</table>`;
}
