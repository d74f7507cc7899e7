// Groups of fields that several forms share: the markup, and beside it the check of what comes back.
import { z } from 'zod';
import { input, select } from '../../web/fragments.ts';
import { type Html, html } from '../../web/html.ts';
import { oneOf, optionalText, rowId, text } from '../../web/input.ts';
import { COUNTRY_NAMES } from '../choices.ts';
import { passwordOf, userNameOf } from '../rules.ts';

export const itemForm = z.object({ item: rowId });

export const credentialsForm = z.object({ userName: text(1, 20), password: text(1, 20) });

export function credentialsFields(userName?: string): Html {
  return html`${input('User name', 'userName', html`value="${userName}" maxlength="20" required`)}
${input('Password', 'password', html`type="password" maxlength="20" required`)}
<p><small>A password is the user name in lower case. Try ${userNameOf(305)} and ${passwordOf(userNameOf(305))}.</small></p>`;
}

export const addressForm = z.object({
  street1: text(1, 40),
  street2: optionalText(40),
  city: text(1, 30),
  state: optionalText(20),
  zip: text(1, 10),
  country: oneOf(COUNTRY_NAMES),
});

export function addressFields({ required }: { required: boolean }): Html {
  const need = required && html` required`;
  return html`${[
    input('Street', 'street1', html`maxlength="40"${need}`),
    input('Street, second line', 'street2', html`maxlength="40"`),
    input('City', 'city', html`maxlength="30"${need}`),
    input('State', 'state', html`maxlength="20"`),
    input('Postal code', 'zip', html`maxlength="10"${need}`),
    select('Country', 'country', COUNTRY_NAMES),
  ]}`;
}
