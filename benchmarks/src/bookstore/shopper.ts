import type { Page } from '../browsers/page.ts';
import type { Fields, PageRequest, Session, SessionState } from '../browsers/session.ts';
import { followLink, submitForm } from '../browsers/session-links.ts';
import { dayOf, sqlDate } from '../loader/days.ts';
import { filler } from '../loader/filler.ts';
import type { Random } from '../random.ts';
import { link } from '../web/link.ts';
import { CARD_BRANDS, COUNTRY_NAMES, SEARCH_KINDS, SHIPPING_METHODS, SUBJECTS } from './choices.ts';
import {
  imageOf,
  lastAuthorCode,
  lastTitleCode,
  passwordOf,
  type Scale,
  searchCode,
  thumbnailOf,
  userNameOf,
} from './rules.ts';
import { COOKIES, PATHS, QUANTITY_FIELD } from './site.ts';

const SESSION_MEAN_SECONDS = 15 * 60;
const SESSION_CAP_SECONDS = 60 * 60;
const RETURNING_SHARE = 0.8;
const NEW_ADDRESS_SHARE = 0.05;

/** One session of TPC-W's emulated browser. */
export class Shopper implements Session {
  readonly #random: Random;
  readonly #scale: Scale;
  readonly #minimumSeconds: number;
  /** The product links of the last page that was not itself a product. */
  #products: readonly string[] = [];

  constructor(random: Random, scale: Scale) {
    this.#random = random;
    this.#scale = scale;
    this.#minimumSeconds = random.exponential(SESSION_MEAN_SECONDS, SESSION_CAP_SECONDS);
  }

  request(interaction: string, { shown, cookies, ageSeconds }: SessionState): PageRequest | undefined {
    const random = this.#random;
    if (!shown) {
      return { path: random.chance(RETURNING_SHARE) ? `${PATHS.Home}?customer=${this.#drawCustomer()}` : PATHS.Home };
    }
    const { page } = shown;

    switch (interaction) {
      case 'Home':
        return ageSeconds < this.#minimumSeconds ? followLink(page, PATHS.Home, random) : undefined;
      case 'NewProducts':
      case 'BestSellers':
      case 'SearchRequest':
      case 'CustomerRegistration':
      case 'OrderInquiry':
      case 'AdminRequest':
        return followLink(page, PATHS[interaction], random);
      case 'ProductDetail':
        if (shown.interaction !== 'ProductDetail') this.#products = page.links(PATHS.ProductDetail);
        return this.#products.length > 0 ? { path: random.pick(this.#products) } : undefined;
      case 'SearchResults':
        return this.#search(page);
      case 'ShoppingCart':
        if (shown.interaction === 'ProductDetail') return submitForm(page, PATHS.ShoppingCart, (served) => served);
        if (shown.interaction === 'ShoppingCart')
          return submitForm(page, PATHS.ShoppingCart, (served) => this.#refresh(served));
        return followLink(page, PATHS.ShoppingCart, random);
      case 'BuyRequest': {
        // The page has two forms. The first, for signing in, names a customer who is known.
        const signIn = page.form(PATHS.BuyRequest);
        return (
          signIn && {
            path: PATHS.BuyRequest,
            form: signIn.userName ? credentials(signIn.userName) : this.#newCustomer(),
          }
        );
      }
      case 'BuyConfirm':
        return submitForm(page, PATHS.BuyConfirm, () => this.#payment());
      case 'OrderDisplay':
        return submitForm(page, PATHS.OrderDisplay, () =>
          credentials(userNameOf(Number(cookies.get(COOKIES.customer) ?? this.#drawCustomer()))),
        );
      case 'AdminConfirm':
        return submitForm(page, PATHS.AdminConfirm, () => ({
          cost: random.hundredths(1, 9999.99),
          image: imageOf(random.integer(1, this.#scale.items)),
          thumbnail: thumbnailOf(random.integer(1, this.#scale.items)),
        }));
      default:
        throw new Error(`BOOKSTORE has no interaction named ${interaction}`);
    }
  }

  /** TPC-W's non-uniform draw, which favours numbers that have the bits of `mask` set. */
  #skewed(mask: number, min: number, max: number): number {
    return ((this.#random.integer(0, mask) | this.#random.integer(min, max)) % (max - min + 1)) + min;
  }

  #drawCustomer(): number {
    const { customers } = this.#scale;
    let mask = 1023;
    for (let limit = 10_000; customers >= limit; limit *= 4) mask = mask * 4 + 3;
    return this.#skewed(mask, 1, customers);
  }

  #search(page: Page): PageRequest | undefined {
    if (!page.form(PATHS.SearchResults)) return undefined;
    const { items } = this.#scale;
    let mask = 63;
    for (let limit = 10_000; items >= limit; limit *= 10) mask = mask * 8 + 7;
    const by = this.#random.pick(SEARCH_KINDS);
    const lastCode = by === 'author' ? lastAuthorCode(items) : lastTitleCode(items);
    const term = by === 'subject' ? this.#random.pick(SUBJECTS) : searchCode(this.#skewed(mask, 0, lastCode));
    return { path: link(PATHS.SearchResults, { by, term }) };
  }

  #refresh(served: Record<string, string>): Fields {
    const random = this.#random;
    const lines = Object.keys(served).filter((name) => name.startsWith(QUANTITY_FIELD));
    const digits = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
    const quantityFor = (line: string): number =>
      lines.length === 1
        ? random.integer(1, 10)
        : random.pick(digits.filter((digit) => digit !== Number(served[line])));
    const changed = random.sample(lines, random.integer(1, lines.length));
    return Object.fromEntries(changed.map((line) => [line, quantityFor(line)]));
  }

  #newCustomer(): Fields {
    const random = this.#random;
    return {
      firstName: filler(random, 8, 15),
      lastName: filler(random, 8, 15),
      phone: random.digits(random.integer(9, 16)),
      email: `reader${random.digits(6)}@mail${random.digits(4)}.example`,
      birthDate: sqlDate(random.integer(dayOf('1880-01-01'), dayOf('2000-12-31'))),
      notes: filler(random, 100, 500),
      ...this.#address(),
    };
  }

  #payment(): Fields {
    const random = this.#random;
    return {
      cardBrand: random.pick(CARD_BRANDS),
      cardNumber: random.digits(16),
      cardName: filler(random, 14, 30),
      cardExpiry: sqlDate(dayOf(new Date()) + random.integer(1, 730)),
      shipping: random.pick(SHIPPING_METHODS),
      ...(random.chance(NEW_ADDRESS_SHARE) ? this.#address() : {}),
    };
  }

  #address(): Fields {
    const random = this.#random;
    return {
      street1: filler(random, 15, 40),
      street2: filler(random, 15, 40),
      city: filler(random, 4, 30),
      state: filler(random, 2, 20),
      zip: random.digits(random.integer(5, 10)),
      country: random.pick(COUNTRY_NAMES),
    };
  }
}

function credentials(userName: string): Fields {
  return { userName, password: passwordOf(userName) };
}
