// Markup that the applications share.
import type { Fields } from '../browsers/session.ts';
import { type Content, type Html, html } from './html.ts';
import { link } from './link.ts';

export const money = (amount: number): string => `$${amount.toFixed(2)}`;

/** A DATETIME, to the minute. */
export const minute = (time: string): Html => html`<time>${time.slice(0, 16)}</time>`;

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export function anchor(label: Content, path: string, fields?: Fields): Html {
  return html`<a href="${fields ? link(path, fields) : path}">${label}</a>`;
}

export function buttonLink(label: string, path: string, fields: Fields): Html {
  return html`<a class="button" href="${link(path, fields)}">${label}</a> `;
}

export function tiles(entries: readonly Content[]): Html {
  return html`<div class="tiles">${entries.map((entry) => html`<div>${entry}</div>`)}</div>`;
}

export function facts(entries: Readonly<Record<string, Content>>): Html {
  return html`<dl>${Object.entries(entries).map(([term, value]) => html`<dt>${term}</dt><dd>${value}</dd>`)}</dl>`;
}

/** `columns` maps each heading to its cell. With no rows there is no table, only the sentence `none`. */
export function table<T>(
  rows: readonly T[],
  none: string,
  columns: Readonly<Record<string, (row: T) => Content>>,
): Html {
  if (rows.length === 0) return html`<p>${none}</p>`;
  const cells = Object.values(columns);
  return html`<table><tr>${Object.keys(columns).map((heading) => html`<th>${heading}</th>`)}</tr>
${rows.map((row) => html`<tr>${cells.map((cell) => html`<td>${cell(row)}</td>`)}</tr>`)}</table>`;
}

function formOf(method: string): (path: string, button: string, ...fields: readonly Content[]) => Html {
  return (path, button, ...fields) =>
    html`<form action="${path}" method="${method}" class="panel">${fields}<p><button>${button}</button></p></form>`;
}

export const getForm = formOf('get');
export const postForm = formOf('post');

export function hidden(fields: Fields): Html[] {
  return Object.entries(fields).map(([name, value]) => html`<input name="${name}" type="hidden" value="${value}">`);
}

export function input(label: string, name: string, attributes: Html): Html {
  return html`<label>${label}<input name="${name}" ${attributes}></label>`;
}

export function textArea(label: string, name: string, maxLength: number): Html {
  return html`<label>${label}<textarea name="${name}" rows="6" maxlength="${maxLength}" required></textarea></label>`;
}

/** A choice is its own label, or a value and its label. */
export function select(
  label: string,
  name: string,
  choices: readonly (string | readonly [number, string])[],
  selected?: number,
): Html {
  const options = choices.map((choice) =>
    typeof choice === 'string'
      ? html`<option>${choice}</option>`
      : html`<option value="${choice[0]}"${choice[0] === selected && html` selected`}>${choice[1]}</option>`,
  );
  return html`<label>${label}<select name="${name}">${options}</select></label>`;
}
