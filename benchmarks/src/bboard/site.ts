// The bulletin board as seen over HTTP.

/** The 24 interactions. Paths are relative and one level deep, so the site works under any prefix. */
export const PATHS = {
  StoriesOfTheDay: './',
  Register: 'register',
  RegisterUser: 'save-user',
  Browse: 'browse',
  BrowseCategories: 'categories',
  BrowseStoriesInCategory: 'category',
  OlderStories: 'day',
  ViewStory: 'story',
  ViewComment: 'comments',
  PostComment: 'reply',
  StoreComment: 'save-comment',
  ModerateComment: 'moderate',
  StoreModerateLog: 'save-moderation',
  SubmitStory: 'submit',
  StoreStory: 'save-story',
  Search: 'search',
  SearchInStories: 'search-stories',
  SearchInComments: 'search-comments',
  SearchInUsers: 'search-users',
  AuthorLogin: 'sign-in',
  AuthorTasks: 'tasks',
  ReviewStories: 'submissions',
  AcceptStory: 'accept',
  RejectStory: 'reject',
} as const;

/** The status of a review of a submission that another author has dealt with. */
export const ALREADY_REVIEWED = 409;
