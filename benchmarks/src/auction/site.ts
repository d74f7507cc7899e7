// The auction site as seen over HTTP.

/** The 27 pages. Paths are relative and one level deep, so the site works under any prefix. */
export const PATHS = {
  Home: './',
  Register: 'register',
  RegisterUser: 'save-user',
  Browse: 'browse',
  BrowseCategories: 'categories',
  SearchItemsInCategory: 'category',
  BrowseRegions: 'regions',
  BrowseCategoriesInRegion: 'region',
  SearchItemsInRegion: 'category-in-region',
  ViewItem: 'item',
  ViewUserInfo: 'user',
  ViewBidHistory: 'bids',
  BuyNowAuth: 'sign-in-to-buy',
  BuyNow: 'buy',
  StoreBuyNow: 'save-purchase',
  PutBidAuth: 'sign-in-to-bid',
  PutBid: 'bid',
  StoreBid: 'save-bid',
  PutCommentAuth: 'sign-in-to-comment',
  PutComment: 'comment',
  StoreComment: 'save-comment',
  Sell: 'sell',
  SelectCategoryToSellItem: 'sell-category',
  SellItemForm: 'sell-item',
  RegisterItem: 'save-item',
  AboutMeAuth: 'sign-in',
  AboutMe: 'me',
} as const;

/** The status of a bid or purchase that comes too late. */
export const TOO_LATE = 409;
