import type { Detour, Fields, PageRequest, Session, SessionState, Shown } from '../browsers/session.ts';
import { drawLinked, followLink, requestList, submitForm } from '../browsers/session-links.ts';
import { dayOf, sqlDate } from '../loader/days.ts';
import type { Random } from '../random.ts';
import { type Credentials, credentialsOf, drawNewUserNumber, NICKNAME_TAKEN, profileOf } from '../users/profiles.ts';
import { link } from '../web/link.ts';
import { AUTHOR, CATEGORIES, type Scale } from './rules.ts';
import { ALREADY_REVIEWED, PATHS } from './site.ts';
import { drawBody, drawTitle, drawWord } from './text.ts';

/** For each page that lists results, what a result links to. */
const RESULT_PATHS: Readonly<Record<string, string>> = {
  BrowseStoriesInCategory: PATHS.ViewStory,
  OlderStories: PATHS.ViewStory,
  SearchInStories: PATHS.ViewStory,
  SearchInUsers: PATHS.ViewStory,
  SearchInComments: PATHS.ViewComment,
};

/** How many days ago the day of OlderStories is, with its probability. Undefined is any day of the data. */
const DAYS_AGO: readonly (readonly [number | undefined, number])[] = [
  [1, 0.2],
  [2, 0.1],
  [3, 0.1],
  [4, 0.1],
  [5, 0.1],
  [6, 0.1],
  [7, 0.26],
  [undefined, 0.04],
];

/** One session of RUBBoS's emulated browser, as a regular user or an author. */
export class Reader implements Session {
  readonly maxPages = 1000;
  readonly #random: Random;
  readonly #scale: Scale;
  readonly #credentials: Credentials;
  /** The last ones used, for pages that refer to none. */
  #story: number | undefined;
  #category: number | undefined;
  #term = '';

  constructor(random: Random, scale: Scale, kind: string) {
    this.#random = random;
    this.#scale = scale;
    this.#credentials =
      kind === AUTHOR
        ? credentialsOf(random.integer(1, scale.authors), AUTHOR)
        : credentialsOf(random.integer(1, scale.users));
  }

  isEmpty({ interaction, page }: Shown): boolean {
    const path = RESULT_PATHS[interaction];
    return path !== undefined && page.links(path).length === 0;
  }

  request(interaction: string, { shown }: SessionState): PageRequest | Detour {
    if (!shown) return { path: PATHS.StoriesOfTheDay };
    const random = this.#random;
    const { page } = shown;
    const post = (path: string, fields: Fields): PageRequest | Detour =>
      submitForm(page, path, () => ({ ...this.#credentials, ...fields })) ?? 'start';

    switch (interaction) {
      case 'StoriesOfTheDay':
      case 'Register':
      case 'Browse':
      case 'BrowseCategories':
      case 'SubmitStory':
      case 'Search':
      case 'AuthorLogin':
      case 'ReviewStories':
        return { path: PATHS[interaction] };
      case 'BrowseStoriesInCategory':
        this.#category = drawLinked(page, PATHS[interaction], 'category', random) ?? this.#category;
        return this.#category === undefined
          ? 'back'
          : requestList(page, PATHS[interaction], { category: this.#category }, random);
      case 'OlderStories':
        return requestList(page, PATHS.OlderStories, { day: this.#drawDay() }, random);
      case 'SearchInStories':
        return requestList(page, PATHS.SearchInStories, { term: drawWord(random) }, random);
      case 'SearchInComments':
        if (shown.interaction !== interaction) this.#term = drawWord(random);
        return requestList(page, PATHS.SearchInComments, { term: this.#term }, random);
      case 'SearchInUsers':
        if (shown.interaction !== interaction)
          this.#term = credentialsOf(random.integer(1, this.#scale.users)).nickname;
        return requestList(page, PATHS.SearchInUsers, { term: this.#term }, random);
      case 'ViewStory':
        this.#story = drawLinked(page, PATHS.ViewStory, 'story', random) ?? this.#story;
        return this.#story ? { path: link(PATHS.ViewStory, { story: this.#story }) } : 'back';
      case 'ViewComment':
      case 'ModerateComment':
        return followLink(page, PATHS[interaction], random) ?? 'back';
      case 'PostComment':
        return followLink(page, PATHS.PostComment, random) ?? 'start';
      case 'StoreComment':
        return post(PATHS.StoreComment, { subject: drawTitle(random), comment: drawBody(random) });
      case 'StoreStory': {
        const category = random.integer(0, CATEGORIES.length - 1);
        return post(PATHS.StoreStory, { title: drawTitle(random), body: drawBody(random), category });
      }
      case 'StoreModerateLog':
        return post(PATHS.StoreModerateLog, { change: random.integer(-1, 0) });
      case 'AuthorTasks':
        return post(PATHS.AuthorTasks, {});
      case 'AcceptStory':
      case 'RejectStory': {
        const forms = page.forms(PATHS[interaction]);
        return forms.length > 0
          ? { path: PATHS[interaction], form: random.pick(forms), refusal: ALREADY_REVIEWED }
          : 'start';
      }
      case 'RegisterUser': {
        const form = profileOf(drawNewUserNumber(random, this.#scale.users));
        return { path: PATHS.RegisterUser, form, refusal: NICKNAME_TAKEN };
      }
      default:
        throw new Error(`BBOARD has no interaction named ${interaction}`);
    }
  }

  /** Counts back from the newest story and not from today, so that data loaded long ago serves as well. */
  #drawDay(): string {
    const { firstDate, lastDate } = this.#scale;
    const lastDay = dayOf(`${lastDate}Z`);
    const daysAgo = this.#random.weighted(DAYS_AGO);
    return sqlDate(daysAgo ? lastDay - daysAgo : this.#random.integer(dayOf(`${firstDate}Z`), lastDay));
  }
}
