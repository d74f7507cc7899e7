// What the loader, the site, the emulated browsers and the invariants must agree on.

export interface Scale {
  /** Loaded regular users, whose ids count from 1. The authors follow them. */
  readonly users: number;
  readonly authors: number;
  /** The dates of the oldest and the newest story. */
  readonly firstDate: string;
  readonly lastDate: string;
}

/** The kind of browser that moderates and reviews, and the start of such a user's nickname. */
export const AUTHOR = 'author';
export const ANONYMOUS_ID = 0;

export const MIN_RATING = -1;
export const MAX_RATING = 5;

export const MAX_TITLE_LENGTH = 100;
export const MAX_BODY_LENGTH = 8192;

/** The comments of a story in `old_stories` are in `old_comments`. */
export const COMMENT_TABLES = ['comments', 'old_comments'] as const;
export type CommentTable = (typeof COMMENT_TABLES)[number];

/** In order of id, which counts from 0. */
export const CATEGORIES: readonly string[] = `Agriculture Algorithms Archaeology Architecture Art Astronomy Audio
  Aviation Batteries Biology Books Browsers Business Cars Censorship Chemistry Chips Cities Climate Comics Compilers
  Copyright Cryptography Databases Design Displays Economics Editors Education Email Energy Engineering Films Food Games
  Genetics Geology Government Graphics Hardware Health History Humour Internet Jobs Kernels Languages Laptops Law
  Libraries Maps Materials Mathematics Medicine Money Music Networks Oceans Patents Phones Photography Physics Politics
  Printing Privacy Programming Psychology Puzzles Radio Railways Robots Satellites Science Security Servers Space Sport
  Standards Storage Television Toys Travel Typography Weather Wildlife`.split(/\s+/);
