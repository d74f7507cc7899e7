// The fixed lists that the loader, the site's forms and the emulated browsers all choose from.

/** In order of id, each with the number of running auctions that RUBiS gives it. */
export const CATEGORIES: readonly (readonly [name: string, weight: number])[] = [
  ['Antiques and art', 1374],
  ['Books', 2691],
  ['Office and industry', 259],
  ['Clothing', 2874],
  ['Coins', 538],
  ['Collectibles', 7521],
  ['Computers', 664],
  ['Electronics', 586],
  ['Dolls and bears', 1077],
  ['Home and garden', 976],
  ['Jewellery', 2325],
  ['Films', 1051],
  ['Music', 1420],
  ['Cameras', 170],
  ['Pottery and glass', 1069],
  ['Sports', 3029],
  ['Stamps', 305],
  ['Tickets and travel', 242],
  ['Toys and hobbies', 3671],
  ['Everything else', 825],
];

/** In order of id. */
export const REGIONS: readonly string[] = `Albany, Albuquerque, Anchorage, Atlanta, Austin, Baltimore, Billings,
  Birmingham, Boise, Boston, Buffalo, Burlington, Charleston, Charlotte, Cheyenne, Chicago, Cincinnati, Cleveland,
  Columbus, Dallas, Denver, Des Moines, Detroit, El Paso, Fargo, Fresno, Hartford, Honolulu, Houston, Indianapolis,
  Jacksonville, Kansas City, Las Vegas, Little Rock, Los Angeles, Louisville, Memphis, Miami, Milwaukee, Minneapolis,
  Nashville, New Orleans, New York, Oklahoma City, Omaha, Orlando, Philadelphia, Phoenix, Pittsburgh, Portland,
  Providence, Raleigh, Richmond, Sacramento, Salt Lake City, San Antonio, San Diego, San Francisco, Seattle,
  St. Louis, Tampa, Washington`.split(/,\s+/);

export const RATINGS: readonly (readonly [rating: number, label: string])[] = [
  [5, 'Excellent'],
  [3, 'Good'],
  [0, 'Neutral'],
  [-3, 'Poor'],
  [-5, 'Bad'],
];
