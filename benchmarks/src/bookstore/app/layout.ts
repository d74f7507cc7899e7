import type { FastifyReply } from 'fastify';
import { type Content, html } from '../../web/html.ts';
import { PATHS } from '../site.ts';

export const STYLE_PATH = 'style.css';

export const STYLE = `
* { box-sizing: border-box }
body { margin: 0; font: 16px/1.5 system-ui, sans-serif; color: #26221d; background: #faf7f1 }
header { background: #23403a }
nav, main, footer { max-width: 62rem; margin: auto; padding: 1rem }
nav { display: flex; flex-wrap: wrap; gap: .5rem 1.5rem; align-items: baseline }
nav a { color: #fff; text-decoration: none }
nav a:first-child { margin-right: auto; font: 1.4rem Georgia, serif }
h1, h2 { font-family: Georgia, serif; font-weight: normal; line-height: 1.2; overflow-wrap: anywhere }
a { color: #17604f }
footer, small, dt, s { color: #6b6459 }
table { width: 100%; border-collapse: collapse; margin: 1rem 0 }
th, td { padding: .45rem .6rem; border-bottom: 1px solid #e4ddd0; text-align: left }
.figure, tfoot th { text-align: right }
.figure input { width: 5rem }
tfoot th { font-weight: normal }
tfoot tr:last-child * { font-weight: bold }
.shelf, .columns { display: flex; flex-wrap: wrap; gap: 1rem 1.5rem; align-items: flex-start }
.columns > section { flex: 1 1 18rem }
.cover { display: grid; place-items: center; width: 7.5rem; aspect-ratio: 2/3; border-radius: 2px 8px 8px 2px;
  border-left: 8px solid #0003; color: #fff; background: hsl(var(--hue) 35% 36%); font: 1.1rem Georgia, serif;
  text-decoration: none; box-shadow: 0 2px 6px #0003 }
.subjects { display: grid; grid-template-columns: repeat(auto-fill, minmax(11rem, 1fr)); gap: .6rem }
.subjects div, .panel { padding: .6rem .9rem; background: #fff; border: 1px solid #e4ddd0; border-radius: 6px }
.subjects b { display: block }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.5rem }
dd { margin: 0 }
label { display: block; max-width: 26rem; margin: .6rem 0 }
input, select { width: 100%; padding: .4rem; font: inherit; border: 1px solid #b9b0a0; border-radius: 4px }
button, .button { display: inline-block; padding: .45rem 1.1rem; font: inherit; color: #fff; background: #17604f;
  border: 0; border-radius: 4px; text-decoration: none; cursor: pointer }
[role=alert] { border-left: 4px solid #b3401f }
`;

export function sendPage(reply: FastifyReply, title: string, content: Content): FastifyReply {
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · Bookstore</title>
<link rel="stylesheet" href="${STYLE_PATH}">
<link rel="icon" href="data:,">
</head>
<body>
<header><nav>
<a href="${PATHS.Home}">Bookstore</a>
<a href="${PATHS.SearchRequest}">Search</a>
<a href="${PATHS.OrderInquiry}">Your last order</a>
<a href="${PATHS.ShoppingCart}">Cart</a>
</nav></header>
<main>
<h1>${title}</h1>
${content}
</main>
<footer>A benchmark with generated data. Nothing is for sale, so enter no real details.</footer>
</body>
</html>`;
  return reply.type('text/html; charset=utf-8').send(page.markup);
}
