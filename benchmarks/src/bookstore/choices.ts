// The fixed lists that the loader, the shop's forms and the emulated browsers all choose from.

export const SUBJECTS = `ARTS BIOGRAPHIES BUSINESS CHILDREN COMPUTERS COOKING HEALTH HISTORY HOME HUMOR LITERATURE
  MYSTERY NON-FICTION PARENTING POLITICS REFERENCE RELIGION ROMANCE SCIENCE-FICTION SCIENCE-NATURE SELF-HELP SPORTS
  TRAVEL YOUTH`.split(/\s+/);

export const SEARCH_KINDS = ['author', 'title', 'subject'] as const;
export type SearchKind = (typeof SEARCH_KINDS)[number];

export const BINDINGS = ['Hardback', 'Paperback', 'Used', 'Audio', 'Limited edition'];
export const CARD_BRANDS = ['Visa', 'Mastercard', 'Discover', 'Amex', 'Diners'];
export const SHIPPING_METHODS = ['Air', 'Courier', 'Express', 'Freight', 'Mail', 'Sea'];
export const ORDER_STATUSES = ['PROCESSING', 'SHIPPED', 'PENDING', 'DENIED'];

export const COUNTRIES = `Algeria DZD, Argentina ARS, Armenia AMD, Australia AUD, Austria EUR, Bahamas BSD,
  Bangladesh BDT, Barbados BBD, Belgium EUR, Bolivia BOB, Botswana BWP, Brazil BRL, Cambodia KHR, Canada CAD,
  Chile CLP, China CNY, Colombia COP, Costa Rica CRC, Croatia EUR, Cyprus EUR, Czechia CZK, Denmark DKK, Ecuador USD,
  Egypt EGP, Estonia EUR, Ethiopia ETB, Fiji FJD, Finland EUR, France EUR, Georgia GEL, Germany EUR, Ghana GHS,
  Greece EUR, Guatemala GTQ, Hungary HUF, Iceland ISK, India INR, Indonesia IDR, Ireland EUR, Israel ILS, Italy EUR,
  Jamaica JMD, Japan JPY, Jordan JOD, Kazakhstan KZT, Kenya KES, Kuwait KWD, Latvia EUR, Lebanon LBP, Lithuania EUR,
  Luxembourg EUR, Malaysia MYR, Malta EUR, Mexico MXN, Mongolia MNT, Morocco MAD, Nepal NPR, Netherlands EUR,
  New Zealand NZD, Nigeria NGN, Norway NOK, Oman OMR, Pakistan PKR, Panama PAB, Paraguay PYG, Peru PEN,
  Philippines PHP, Poland PLN, Portugal EUR, Qatar QAR, Romania RON, Saudi Arabia SAR, Senegal XOF, Serbia RSD,
  Singapore SGD, Slovakia EUR, Slovenia EUR, South Africa ZAR, South Korea KRW, Spain EUR, Sri Lanka LKR, Sweden SEK,
  Switzerland CHF, Tanzania TZS, Thailand THB, Tunisia TND, Uganda UGX, Ukraine UAH, United Kingdom GBP,
  United States USD, Uruguay UYU, Vietnam VND`
  .split(/,\s+/)
  .map((entry) => ({ name: entry.slice(0, -4), currency: entry.slice(-3) }));

export const COUNTRY_NAMES = COUNTRIES.map(({ name }) => name);
