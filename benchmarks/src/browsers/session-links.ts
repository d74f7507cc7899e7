// What sessions read from the page on display.
import type { Random } from '../random.ts';
import { link } from '../web/link.ts';
import type { Page } from './page.ts';
import type { Fields, PageRequest } from './session.ts';

/** Any link to `path`, if there is one. */
export function followLink(page: Page, path: string, random: Random): PageRequest | undefined {
  const links = page.links(path);
  return links.length > 0 ? { path: random.pick(links) } : undefined;
}

/** Posts the form for `path`, if there is one. `fill` is given the values it was served with and returns changes. */
export function submitForm(
  page: Page,
  path: string,
  fill: (served: Record<string, string>) => Fields,
): PageRequest | undefined {
  const served = page.form(path);
  return served && { path, form: { ...served, ...fill(served) } };
}

/** The numbers that the links to `path` give for `field`, in the order of the page. */
export function linkedNumbers(page: Page, path: string, field: string): number[] {
  return page.links(path).flatMap((target) => new URLSearchParams(target.slice(path.length)).getAll(field).map(Number));
}

/** One of `linkedNumbers`, if there are any. */
export function drawLinked(page: Page, path: string, field: string, random: Random): number | undefined {
  const numbers = linkedNumbers(page, path, field);
  return numbers.length > 0 ? random.pick(numbers) : undefined;
}

/** The previous or next page of the list at `path` if that list is on display, else its first. */
export function requestList(page: Page, path: string, fields: Fields, random: Random): PageRequest {
  return { path: link(path, { ...fields, page: drawLinked(page, path, 'page', random) ?? 0 }) };
}
