import type { Page } from '../browsers/page.ts';
import type { Detour, Fields, PageRequest, Session, SessionState, Shown } from '../browsers/session.ts';
import { drawLinked, followLink, linkedNumbers, requestList, submitForm } from '../browsers/session-links.ts';
import { filler } from '../loader/filler.ts';
import type { Random } from '../random.ts';
import { type Credentials, credentialsOf, drawNewUserNumber, NICKNAME_TAKEN, profileOf } from '../users/profiles.ts';
import { link } from '../web/link.ts';
import { CATEGORIES, REGIONS } from './choices.ts';
import {
  drawBidStep,
  drawComment,
  drawDescription,
  drawPrices,
  drawRating,
  MAX_DAYS,
  quantityOf,
  regionOf,
  type Scale,
} from './rules.ts';
import { PATHS, TOO_LATE } from './site.ts';

/** One session of RUBiS's emulated browser. */
export class Bidder implements Session {
  readonly maxPages = 1000;
  readonly #random: Random;
  readonly #scale: Scale;
  readonly #credentials: Credentials;
  /** The last ones used, for pages that refer to none. */
  #item: number | undefined;
  #viewedUser: number | undefined;

  constructor(random: Random, scale: Scale) {
    this.#random = random;
    this.#scale = scale;
    this.#credentials = credentialsOf(random.integer(1, scale.users));
  }

  isEmpty({ interaction, page }: Shown): boolean {
    return interaction.startsWith('SearchItems') && page.links(PATHS.ViewItem).length === 0;
  }

  request(interaction: string, { shown }: SessionState): PageRequest | Detour {
    return shown ? (this.#requestFrom(shown.page, interaction) ?? 'back') : { path: PATHS.Home };
  }

  #requestFrom(page: Page, interaction: string): PageRequest | undefined {
    const random = this.#random;
    const category = (): number => random.integer(1, CATEGORIES.length);
    const region = (): number => random.integer(1, REGIONS.length);
    const mayBeLate = (request: PageRequest | undefined): PageRequest | undefined =>
      request && { ...request, refusal: TOO_LATE };

    switch (interaction) {
      case 'Home':
      case 'Register':
      case 'Browse':
      case 'BrowseCategories':
      case 'BrowseRegions':
      case 'Sell':
      case 'AboutMeAuth':
        return { path: PATHS[interaction] };
      case 'BrowseCategoriesInRegion':
        return { path: link(PATHS[interaction], { region: region() }) };
      case 'SearchItemsInCategory':
        return requestList(page, PATHS[interaction], { category: category() }, random);
      case 'SearchItemsInRegion':
        return requestList(page, PATHS[interaction], { category: category(), region: region() }, random);
      case 'ViewItem':
      case 'ViewBidHistory':
      case 'PutBidAuth':
        this.#item = drawLinked(page, PATHS.ViewItem, 'item', random) ?? this.#item;
        return this.#item ? { path: link(PATHS[interaction], { item: this.#item }) } : undefined;
      case 'ViewUserInfo':
        this.#viewedUser = linkedNumbers(page, PATHS.ViewUserInfo, 'user')[0] ?? this.#viewedUser;
        return this.#viewedUser ? { path: link(PATHS.ViewUserInfo, { user: this.#viewedUser }) } : undefined;
      case 'BuyNowAuth':
      case 'SellItemForm':
        return followLink(page, PATHS[interaction], random);
      case 'SelectCategoryToSellItem':
      case 'AboutMe':
        return { path: PATHS[interaction], form: this.#credentials };
      case 'BuyNow':
      case 'PutBid':
        return mayBeLate(this.#signInForItem(PATHS[interaction]));
      case 'PutComment': {
        const [to] = linkedNumbers(page, PATHS.PutCommentAuth, 'to');
        return to ? this.#signInForItem(PATHS.PutComment, { to }) : undefined;
      }
      case 'StoreBuyNow':
        return mayBeLate(
          submitForm(page, PATHS.StoreBuyNow, ({ available }) => ({ qty: random.integer(1, Number(available)) })),
        );
      case 'StoreBid':
        return submitForm(page, PATHS.StoreBid, (served) => this.#bid(served));
      case 'StoreComment':
        return submitForm(page, PATHS.StoreComment, () => ({
          rating: drawRating(random),
          comment: drawComment(random),
        }));
      case 'RegisterItem':
        return submitForm(page, PATHS.RegisterItem, () => this.#newItem());
      case 'RegisterUser': {
        const number = drawNewUserNumber(random, this.#scale.users);
        const form = { ...profileOf(number), region: REGIONS[regionOf(number) - 1] ?? '' };
        return { path: PATHS.RegisterUser, form, refusal: NICKNAME_TAKEN };
      }
      default:
        throw new Error(`AUCTION's browsers have no interaction named ${interaction}`);
    }
  }

  #signInForItem(path: string, fields: Fields = {}): PageRequest | undefined {
    return this.#item ? { path, form: { ...this.#credentials, item: this.#item, ...fields } } : undefined;
  }

  #bid({ minimum, available }: Record<string, string>): Fields {
    const step = drawBidStep(this.#random);
    return {
      bid: (Number(minimum) + step).toFixed(2),
      max_bid: (Number(minimum) + 2 * step).toFixed(2),
      qty: this.#random.integer(1, Number(available)),
    };
  }

  #newItem(): Fields {
    const random = this.#random;
    return {
      name: filler(random, 10, 40),
      description: drawDescription(random),
      ...drawPrices(random),
      quantity: quantityOf(random.integer(1, 50)),
      days: random.integer(1, MAX_DAYS),
    };
  }
}
