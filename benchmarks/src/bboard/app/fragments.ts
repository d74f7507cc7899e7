// Markup that several pages share.
import type { Named } from '../../users/accounts.ts';
import { anchor, minute, table } from '../../web/fragments.ts';
import { type Content, type Html, html } from '../../web/html.ts';
import { link } from '../../web/link.ts';
import { CATEGORIES, type CommentTable } from '../rules.ts';
import { PATHS } from '../site.ts';
import type { Comment, Subject } from './comments.ts';
import type { Headline, Story } from './stories.ts';

export const storyLink = (label: string, story: number): Html => anchor(label, PATHS.ViewStory, { story });

/** Opens the story's comments at this one. Mode 1 shows replies too. */
export function commentLink(
  table: CommentTable,
  target: Pick<Subject, 'id' | 'story_id' | 'subject'>,
  mode: number,
  filter = 0,
): Html {
  const { id, story_id, subject } = target;
  return anchor(subject, `${link(PATHS.ViewComment, { table, story: story_id, comment: id, filter, mode })}#c${id}`);
}

export function byline({ nickname, date }: Named<Pick<Headline, 'date'>>, more?: Content): Html {
  return html`<small>by ${nickname} on ${minute(date)}${more}</small>`;
}

/** `heading` is absent where the page's own is the title. */
export function storyCard(story: Named<Story>, heading: Content, actions?: Content): Html {
  const { category, body } = story;
  const filed = html` in ${anchor(CATEGORIES[category], PATHS.BrowseStoriesInCategory, { category })}`;
  return html`<article class="panel">${heading && html`<h2>${heading}</h2>`}${byline(story, filed)}
<p class="prose">${body}</p>${actions}</article>`;
}

export function commentCard(comment: Named<Comment>, heading: Content, below?: Content): Html {
  return html`<article class="panel" id="c${comment.id}"><h3>${heading}</h3>${byline(comment, `, rated ${comment.rating}`)}
<p class="prose">${comment.comment}</p>${below}</article>`;
}

export const BYLINE_COLUMNS: Readonly<Record<string, (row: Named<Pick<Headline, 'date'>>) => Content>> = {
  By: (row) => row.nickname,
  Date: (row) => minute(row.date),
};

export function headlineList(stories: readonly Named<Headline>[]): Html {
  return table(stories, 'We found no stories.', { Story: ({ title, id }) => storyLink(title, id), ...BYLINE_COLUMNS });
}
