import type { FastifyReply } from 'fastify';
import { anchor } from './fragments.ts';
import { type Content, html } from './html.ts';

export interface Look {
  readonly name: string;
  /** Labels and their paths. */
  readonly menu: Readonly<Record<string, string>>;
  /** Added to the common rules. It sets the colours `--header`, `--accent` and `--paper`. */
  readonly style: string;
}

export interface Layout {
  readonly style: string;
  readonly sendPage: (reply: FastifyReply, title: string, content: Content) => FastifyReply;
}

export const HOME_PATH = './';
export const STYLE_PATH = 'style.css';

const COMMON_STYLE = `
* { box-sizing: border-box }
body { margin: 0; font: 16px/1.5 system-ui, sans-serif; color: #26221d; background: var(--paper) }
header { background: var(--header) }
nav, main, footer { max-width: 62rem; margin: auto; padding: 1rem }
main { overflow-wrap: break-word }
nav, .actions { display: flex; flex-wrap: wrap; gap: .5rem 1.5rem; align-items: baseline }
nav a { color: #fff; text-decoration: none }
nav a:first-child { margin-right: auto; font: 1.4rem Georgia, serif }
h1, h2 { font-family: Georgia, serif; font-weight: normal; line-height: 1.2; overflow-wrap: anywhere }
a { color: var(--accent) }
footer, small, dt, s { color: #6b6459 }
time { white-space: nowrap }
table { width: 100%; border-collapse: collapse; margin: 1rem 0 }
th, td { padding: .45rem .6rem; border-bottom: 1px solid #0002; text-align: left; vertical-align: baseline }
.columns { display: flex; flex-wrap: wrap; gap: 1rem 1.5rem; align-items: flex-start }
.columns > * { min-width: 0 }
.columns > section, .columns > form { flex: 1 1 18rem }
.tiles { display: grid; grid-template-columns: repeat(auto-fill, minmax(11rem, 1fr)); gap: .6rem }
.tiles div, .panel { padding: .6rem .9rem; background: #fff; border: 1px solid #0002; border-radius: 6px }
.tiles b { display: block }
.prose { white-space: pre-line }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.5rem }
dd { margin: 0 }
label { display: block; max-width: 26rem; margin: .6rem 0 }
input, select, textarea { width: 100%; padding: .4rem; font: inherit; border: 1px solid #0005; border-radius: 4px }
button, .button { display: inline-block; padding: .45rem 1.1rem; font: inherit; color: #fff; background: var(--accent);
  border: 0; border-radius: 4px; text-decoration: none; cursor: pointer }
[role=alert] { border-left: 4px solid #b3401f }
`;

export function layoutOf({ name, menu, style }: Look): Layout {
  const links = Object.entries({ [name]: HOME_PATH, ...menu }).map(([label, path]) => anchor(label, path));
  return {
    style: COMMON_STYLE + style,
    sendPage(reply, title, content) {
      const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · ${name}</title>
<link rel="stylesheet" href="${STYLE_PATH}">
<link rel="icon" href="data:,">
</head>
<body>
<header><nav>${links}</nav></header>
<main>
<h1>${title}</h1>
${content}
</main>
<footer>A benchmark with generated data. Nothing here is real, so enter no real details.</footer>
</body>
</html>`;
      return reply.type('text/html; charset=utf-8').send(page.markup);
    },
  };
}
