import type { Client } from '@nearside/proxy-node';
import type { FastifyInstance } from 'fastify';
import { credentialsForm, PROFILE_FIELDS, profileForm } from '../../../users/forms.ts';
import { userFacts } from '../../../users/fragments.ts';
import { money, postForm, select, table } from '../../../web/fragments.ts';
import { type Html, html } from '../../../web/html.ts';
import { parseInput, text } from '../../../web/input.ts';
import { REGIONS } from '../../choices.ts';
import { PATHS } from '../../site.ts';
import { signInForm } from '../forms.ts';
import { bidLink, feedbackList, itemLink, LISTING_COLUMNS, userLink } from '../fragments.ts';
import { sendPage } from '../layout.ts';
import { type Activity, activityOf, type Dealing, logIn, register } from '../users.ts';

const registrationForm = profileForm.extend({ region: text(1, 25) });
const REGISTRATION_FORM = postForm(PATHS.RegisterUser, 'Register', PROFILE_FIELDS, select('Region', 'region', REGIONS));

/** Register, RegisterUser, AboutMeAuth and AboutMe. */
export function accountPages(app: FastifyInstance, db: Client): void {
  app.get(`/${PATHS.Register}`, (_, reply) => sendPage(reply, 'Register', REGISTRATION_FORM));

  app.post(`/${PATHS.RegisterUser}`, async (request, reply) => {
    const { region, ...profile } = parseInput(registrationForm, request.body);
    const user = await register(db, profile, region);
    return sendPage(reply, `Welcome, ${user.nickname}`, userFacts(user, { Region: region }));
  });

  app.get(`/${PATHS.AboutMeAuth}`, (_, reply) => sendPage(reply, 'Sign in', signInForm(PATHS.AboutMe)));

  app.post(`/${PATHS.AboutMe}`, async (request, reply) => {
    const credentials = parseInput(credentialsForm, request.body);
    const activity = await db.snapshot(async (tx) => activityOf(tx, await logIn(tx, credentials)));
    return sendPage(reply, `About ${activity.user.nickname}`, activityDetail(activity));
  });
}

function activityDetail({ user, bidding, won, bought, selling, sold, feedback }: Activity): Html {
  const Seller = (item: Dealing<unknown>): Html => userLink(item.seller, item.nickname);
  return html`${userFacts(user)}
<h2>Your current bids</h2>
${table(bidding, 'None.', { ...LISTING_COLUMNS, 'Your maximum': ({ via }) => money(via.max_bid), Seller, '': bidLink })}
<h2>Auctions you took part in, last 30 days</h2>
${table(won, 'None.', { ...LISTING_COLUMNS, Seller })}
<h2>Bought, last 30 days</h2>
${table(bought, 'Nothing.', { Item: itemLink, Quantity: ({ via }) => via.qty, Price: (item) => money(item.buy_now), Seller })}
<h2>Selling</h2>
${table(selling, 'Nothing.', LISTING_COLUMNS)}
<h2>Put up for auction, last 30 days</h2>
${table(sold, 'Nothing.', LISTING_COLUMNS)}
${feedbackList(feedback)}`;
}
