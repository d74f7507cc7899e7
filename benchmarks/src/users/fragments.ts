import { facts } from '../web/fragments.ts';
import { type Content, type Html, html } from '../web/html.ts';
import type { User } from './accounts.ts';

export function userFacts(user: User, more: Readonly<Record<string, Content>> = {}): Html {
  return html`<div class="panel">${facts({
    Name: `${user.firstname} ${user.lastname}`,
    Email: user.email,
    'Member since': user.creation_date.slice(0, 10),
    Rating: user.rating,
    ...more,
  })}</div>`;
}
