// The fields for signing in and registering: the markup, and beside it the check of what comes back.
import { z } from 'zod';
import { input } from '../web/fragments.ts';
import { type Html, html } from '../web/html.ts';
import { email, text } from '../web/input.ts';
import { credentialsOf } from './profiles.ts';

export const credentialsForm = z.object({ nickname: text(1, 20), password: text(1, 20) });
export const profileForm = credentialsForm.extend({ firstname: text(1, 20), lastname: text(1, 20), email });

function credentialsInputs(required: boolean): Html[] {
  const need = required && html` required`;
  return [
    input('Nickname', 'nickname', html`maxlength="20"${need}`),
    input('Password', 'password', html`type="password" maxlength="20"${need}`),
  ];
}

/** With a hint at a loaded user of that role. */
export function credentialsFields({ role = 'user', required = true } = {}): Html {
  const { nickname, password } = credentialsOf(7, role);
  return html`${credentialsInputs(required)}
<p><small>Try ${nickname} and ${password}${!required && ', or leave both blank to stay anonymous'}.</small></p>`;
}

export const PROFILE_FIELDS: readonly Html[] = [
  input('First name', 'firstname', html`maxlength="20" required`),
  input('Last name', 'lastname', html`maxlength="20" required`),
  input('Email', 'email', html`type="email" maxlength="50" required`),
  ...credentialsInputs(true),
];
