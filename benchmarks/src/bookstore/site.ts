// The shop as seen over HTTP.

/** The 14 interactions. Paths are relative and one level deep, so the shop works under any prefix. */
export const PATHS = {
  Home: './',
  NewProducts: 'new-products',
  BestSellers: 'best-sellers',
  ProductDetail: 'product',
  SearchRequest: 'search',
  SearchResults: 'search-results',
  ShoppingCart: 'cart',
  CustomerRegistration: 'register',
  BuyRequest: 'checkout',
  BuyConfirm: 'purchase',
  OrderInquiry: 'order-inquiry',
  OrderDisplay: 'order',
  AdminRequest: 'edit-product',
  AdminConfirm: 'save-product',
} as const;

/** The whole session, so any proxy can serve any request. As in TPC-W, the ids are taken on trust. */
export const COOKIES = { customer: 'bookstore_customer', cart: 'bookstore_cart' } as const;

/** A cart's quantity fields are named with this and the item's id. */
export const QUANTITY_FIELD = 'quantity-';
