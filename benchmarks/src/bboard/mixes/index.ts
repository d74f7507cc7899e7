// The transition probabilities of RUBBoS, by Emmanuel Cecchet and Julie Marguerite (Rice University and INRIA; later
// the ObjectWeb JMOB project), as maintained by Michael Mior under the LGPL (github.com/michaelmior/RUBBoS); none of
// its code is used. Each row is divided by its sum, which was not always 1.
import type { Mix } from '../../browsers/mix.ts';
import { AUTHOR } from '../rules.ts';
import browsing from './browsing.json' with { type: 'json' };
import submission from './submission.json' with { type: 'json' };
import submissionAuthor from './submission-author.json' with { type: 'json' };

export const mixes = {
  browsing,
  submission: {
    kinds: [
      { name: 'user', share: 0.9, table: submission },
      { name: AUTHOR, share: 0.1, table: submissionAuthor },
    ],
  },
} satisfies Record<string, Mix>;
