// Fields that several forms share.
import { type ZodType, z } from 'zod';
import type { Fields } from '../../browsers/session.ts';
import { credentialsFields } from '../../users/forms.ts';
import { hidden, input, postForm } from '../../web/fragments.ts';
import { type Html, html } from '../../web/html.ts';
import { matching, rowId, wholeNumber } from '../../web/input.ts';
import { CATEGORIES } from '../choices.ts';

export const MAX_QUANTITY = 1000;

export const itemForm = z.object({ item: rowId });
export const categoryId = wholeNumber(1, CATEGORIES.length);
export const quantity = wholeNumber(1, MAX_QUANTITY);

/** A FLOAT keeps the cents of five digits and no more. */
export const amount: ZodType<number> = matching(/^\d{1,5}(\.\d\d?)?$/, 'an amount from 0 to 99999.99').transform(
  Number,
);

export function amountInput(label: string, name: string, min: number): Html {
  return input(label, name, html`type="number" value="${min}" min="${min}" max="99999.99" step="0.01" required`);
}

export function quantityInput(name: string, max: number): Html {
  return input('Quantity', name, html`type="number" value="1" min="1" max="${max}" required`);
}

/** There are no sessions: each task begins by signing in, and its forms then carry the user's id, taken on trust. */
export function signInForm(path: string, carried: Fields = {}): Html {
  return postForm(path, 'Sign in', hidden(carried), credentialsFields());
}
