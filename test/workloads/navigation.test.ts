import { expect, test } from 'vitest';
import { mixes as auction } from '../../benchmarks/src/auction/mixes/index.ts';
import { mixes as bboard } from '../../benchmarks/src/bboard/mixes/index.ts';
import { drawKind } from '../../benchmarks/src/browsers/mix.ts';
import { nextStep } from '../../benchmarks/src/browsers/session-steps.ts';
import { Random } from '../../benchmarks/src/random.ts';

const ANY_PAGE = { request: (path) => ({ path }) };

/** The interactions of one session. */
function walk(table, session, random = new Random(1), limit = 1000) {
  const visited = [];
  let position;
  while (visited.length < limit) {
    const shown = position && { interaction: position.interaction };
    position = nextStep(table, session, position, { shown }, random)?.position;
    if (!position) break;
    visited.push(position.interaction);
  }
  return visited;
}

const [users, authors] = bboard.submission.kinds;

test.each([
  ['AUCTION browsing', auction.browsing, 9.6, {}],
  [
    'AUCTION bidding',
    auction.bidding,
    12.3,
    { StoreBid: 3.7, RegisterUser: 1.4, StoreBuyNow: 1, RegisterItem: 0.8, StoreComment: 0.4 },
  ],
  ['BBOARD browsing', bboard.browsing, 11.4, {}],
  ['BBOARD submission, users', users.table, 14.2, { StoreComment: 7.7, StoreStory: 2.8, RegisterUser: 1.4 }],
  [
    'BBOARD submission, authors',
    authors.table,
    15.5,
    { StoreModerateLog: 5.4, AcceptStory: 3.7, RejectStory: 2.2, StoreComment: 2.2, StoreStory: 1.4 },
  ],
])('%s has its session length and its shares of writes', (_, table, meanPages, writes) => {
  const random = new Random(1);
  const sessions = Array.from({ length: 10_000 }, () => walk(table, ANY_PAGE, random));
  const pages = sessions.flat();
  const shares = {};
  for (const page of pages.filter((name) => /^(Store|Register.|Accept|Reject)/.test(name))) {
    shares[page] = (shares[page] ?? 0) + 100 / pages.length;
  }
  expect(pages.length / sessions.length).toBeCloseTo(meanPages, 0);
  expect(Object.keys(shares).sort()).toEqual(Object.keys(writes).sort());
  for (const [page, share] of Object.entries(writes)) expect(Math.abs(shares[page] - share), page).toBeLessThan(0.2);
});

test('one browser in ten is an author', () => {
  const random = new Random(1);
  const kinds = Array.from({ length: 10_000 }, () => drawKind(bboard.submission, random).name);
  expect(kinds.filter((name) => name === 'author').length / kinds.length).toBeCloseTo(0.1, 2);
});

/** Leads from A to E. C, D and E offer `back`, but only E ever draws it. */
const RARE = 1e-12;
const corridor = {
  start: 'A',
  transitions: { A: { B: 1 }, B: { C: 1 }, C: { D: 1, back: RARE }, D: { E: 1, back: RARE }, E: { back: 1 } },
};
const detour = (interaction, to, from?) => ({
  request: (path, { shown }) => (path === interaction && (!from || shown.interaction === from) ? to : { path }),
});

test.each([
  ['back returns to the page before', ANY_PAGE, 'ABCDEDE'],
  ['an empty result leads back', { ...ANY_PAGE, isEmpty: ({ interaction }) => interaction === 'D' }, 'ABCDCDC'],
  [
    'back with no history leads to the start',
    { ...ANY_PAGE, isEmpty: ({ interaction }) => interaction === 'B' },
    'ABABABA',
  ],
  ['a detour back replaces the page drawn', detour('E', 'back'), 'ABCDCDC'],
  ['back skips a page that cannot be requested', detour('D', 'back', 'E'), 'ABCDECD'],
  ['a detour may lead to the start', detour('E', 'start'), 'ABCDABC'],
  ['a session may end itself', detour('C', undefined), 'AB'],
])('%s', (_, session, visited) => {
  expect(walk(corridor, session, new Random(1), 7).join('')).toBe(visited);
});

test('a session that has no request for the start is reported', () => {
  expect(() => walk(corridor, detour('A', 'back'))).toThrow('no request for its start, A');
});
