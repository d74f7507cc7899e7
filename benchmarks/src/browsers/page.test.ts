import { expect, test } from 'vitest';
import { Page } from './page.ts';

const page = new Page(`<a href="item?id=1&amp;tab=2">a</a> <a class="x" href="item?id=1&amp;tab=2">b</a>
<a href="items">c</a><form action="search"><input name="term"></form>
<form action="buy" method="post"><input type="hidden" name="title" value="&quot;A&quot;">
<input name="copies"></form>`);

test('links are unescaped, distinct and to that path only', () => {
  expect(page.links('item')).toEqual(['item?id=1&tab=2']);
});

test('a form gives its own inputs', () => {
  expect(page.form('buy')).toEqual({ title: '"A"', copies: '' });
  expect(page.form('sell')).toBeUndefined();
});
