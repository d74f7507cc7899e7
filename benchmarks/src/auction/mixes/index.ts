// The transition probabilities of RUBiS, by Emmanuel Cecchet and Julie Marguerite (Rice University and INRIA,
// 2001-2002; later OW2), from github.com/uillianluiz/RUBiS; none of its code is used. Its licence asks that published
// results credit Rice University and the developers. Each row is divided by its sum, which was not always 1.
import type { Mix } from '../../browsers/mix.ts';
import bidding from './bidding.json' with { type: 'json' };
import browsing from './browsing.json' with { type: 'json' };

export const mixes = { browsing, bidding } satisfies Record<string, Mix>;
