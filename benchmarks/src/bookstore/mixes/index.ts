// The transition probabilities of TPC-W, which is specified by the Transaction Processing Performance Council.
// The figures are those of the Java implementation by Harold Cain, Tim Heil, Milo Martin, Eric Weglarz and Todd
// Bezenek (University of Wisconsin-Madison, 1999-2000), packaged by Jan Kiefer and the University of Minho
// (github.com/jopereira/java-tpcw); none of its code is used. Its thresholds out of 9,999 are given here as
// probabilities, with one corrected: in the shopping mix, ShoppingCart to Home is 9,552 and not 9,992.
import type { Mix } from '../../browsers/mix.ts';
import browsing from './browsing.json' with { type: 'json' };
import ordering from './ordering.json' with { type: 'json' };
import shopping from './shopping.json' with { type: 'json' };

export const mixes = { browsing, shopping, ordering } satisfies Record<string, Mix>;
