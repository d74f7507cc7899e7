import { expect, test } from 'vitest';
import { html, unescapeHtml } from './html.ts';

test('values are escaped, in text and in attributes', () => {
  expect(html`<a title="${`"'`}">${'<b>&'}</a>`.markup).toBe('<a title="&quot;&#39;">&lt;b&gt;&amp;</a>');
});

test('nested markup is not escaped twice, and lists are joined', () => {
  expect(html`<ul>${['<', '&'].map((text) => html`<li>${text}`)}</ul>`.markup).toBe('<ul><li>&lt;<li>&amp;</ul>');
});

test('absent values leave nothing, but 0 is shown', () => {
  expect(html`${null}${undefined}${false}${0}`.markup).toBe('0');
});

test('unescaping gives back the text', () => {
  const text = `<"&amp;'>`;
  expect(unescapeHtml(html`${text}`.markup)).toBe(text);
});
