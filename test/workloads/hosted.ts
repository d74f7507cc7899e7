// A benchmark on two proxies of a real fleet, with helpers to visit it.
import Fastify from 'fastify';
import { afterAll, beforeAll } from 'vitest';
import { Connection } from '../../benchmarks/src/browsers/connection.ts';
import { Page } from '../../benchmarks/src/browsers/page.ts';
import { nextStep } from '../../benchmarks/src/browsers/session-steps.ts';
import { withDatabase } from '../../benchmarks/src/loader/database.ts';
import { loadTables } from '../../benchmarks/src/loader/load-tables.ts';
import { Random } from '../../benchmarks/src/random.ts';
import { rows, startFleet } from '../support/fleet.ts';

export const MARKUP = '"><i>';
export const ESCAPED = '&quot;&gt;&lt;i&gt;';

/** Gives the enclosing suite a schema of its own, filled with `tables`, and a site on it. */
export function useSite(database, schema, workload, tables, application = workload.application) {
  let fleet;
  let direct;
  let url;
  let hosts = [];
  let bases;

  beforeAll(async () => {
    await withDatabase(database().url, (connection) => connection.query('CREATE DATABASE ??', [schema]));
    url = new URL(`/${schema}`, database().url).href;
    await loadTables(workload.name, tables, { url });
    fleet = await startFleet(url);
    direct = await fleet.direct({ multipleStatements: true });
    hosts = fleet.proxies.map(({ client }) =>
      Fastify({ forceCloseConnections: true }).register(application, { db: client }),
    );
    bases = await Promise.all(hosts.map(async (host) => new URL(await host.listen({ host: '127.0.0.1', port: 0 }))));
  });
  afterAll(async () => {
    await Promise.all(hosts.map((host) => host.close()));
    await fleet?.stop();
  });

  async function send(request, at = 0, cookies = new Map()) {
    const connection = new Connection(bases[at]);
    const response = await connection.send(request, cookies).finally(() => connection.close());
    for (const cookie of response.headers['set-cookie'] ?? []) cookies.set(...cookie.split(';')[0].split('='));
    return response;
  }

  /** Writes straight to the database, and waits until the proxies know. */
  async function sql(text) {
    const result = await rows(direct, text);
    await fleet.settle();
    return result;
  }

  /**
   * Runs emulated sessions at both proxies until each interaction of the table has been served, steering
   * towards those that have not. `faults` are the pages that failed or let markup through.
   */
  async function tour(table, kind = 'any') {
    const newSession = await workload.prepareSessions(bases);
    const unserved = new Set(table.states);
    const faults = [];
    let pages = 0;
    const going = () => pages < 3000 && faults.length === 0 && unserved.size > 0;

    async function visit(at, random) {
      const session = newSession(random, kind);
      const state = { shown: undefined, cookies: new Map(), ageSeconds: 0 };
      const steered = { ...table, transitions: steer(table.transitions, unserved) };
      let step = nextStep(steered, session, undefined, state, random);
      for (let left = 12; step && left > 0 && going(); left--, pages++) {
        const { request, position } = step;
        const { status, body } = await send(request, at, state.cookies);
        state.shown = { interaction: position.interaction, page: new Page(body) };
        if (status === request.refusal) return;
        if (status !== 200) faults.push(`${request.path}: ${status} ${state.shown.page.summary()}`);
        if (/<i>|undefined|NaN|\[object/.test(body)) faults.push(`${request.path}: ${body}`);
        unserved.delete(position.interaction);
        step = nextStep(steered, session, position, state, random);
      }
    }
    await Promise.all(
      [0, 1].map(async (at) => {
        for (const random = new Random(at); going(); ) await visit(at, random);
      }),
    );
    return { faults, unserved: [...unserved] };
  }

  return {
    send,
    sql,
    tour,
    settle: () => fleet.settle(),
    /** Posts the same form at both proxies at once, `times` in all, and returns the statuses in order. */
    async race(times, path, form) {
      const sent = Array.from({ length: times }, (_, index) => send({ path, form }, index % 2));
      return (await Promise.all(sent)).map(({ status }) => status).sort();
    },
    violations: () => workload.checkInvariants(url),
  };
}

/** Keeps, of each row, the moves that bring a wanted interaction nearest. */
function steer(transitions, wanted) {
  const distances = new Map([...wanted].map((interaction) => [interaction, 0]));
  for (const [to, distance] of distances) {
    for (const [from, row] of Object.entries(transitions)) {
      if (to in row && !distances.has(from)) distances.set(from, distance + 1);
    }
  }
  const distanceOf = (move) => distances.get(move) ?? Number.POSITIVE_INFINITY;
  const narrow = (row) => {
    const nearest = Math.min(...Object.keys(row).map(distanceOf));
    const moves = Object.keys(row).filter((move) => move === 'back' || distanceOf(move) === nearest);
    return Object.fromEntries(moves.map((move) => [move, 1 / moves.length]));
  };
  return Object.fromEntries(Object.entries(transitions).map(([from, row]) => [from, narrow(row)]));
}
