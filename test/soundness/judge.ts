import {
  analyzeQuery,
  Catalog,
  type Dialect,
  effectsOf,
  fromBytes,
  type Literal,
  STRATEGIES,
} from '@nearside/analyzer';
import { type EmbeddedDatabase, startEmbeddedDatabase } from '../../packages/cli/src/embedded/database.ts';
import { BinlogSource } from '../../packages/home-server/src/changes/binlog/binlog-source.ts';
import { Admin } from '../../packages/home-server/src/database/admin.ts';
import { readSchema } from '../../packages/home-server/src/database/read-schema.ts';
import { describeServer, type Server } from '../../packages/home-server/src/database/server.ts';
import { type DatabaseAddress, parseDatabaseUrl } from '../../packages/home-server/src/database/url.ts';
import { Cache, SCHEMA } from './cache.ts';
import { Client, read } from './client.ts';
import { describeStatement, type Query, type Scenario, type Write } from './scenario.ts';

/** The server loses a column of some prepared statements when it runs them again; those are judged no further. */
const UNKNOWN_COLUMN = 1054;

/** A pair is one cached query and one write. */
export class Tally {
  pairs = 0;
  changed = 0;
  /** For each source and strategy, the pairs whose entry outlived the write. */
  readonly kept: Record<string, number> = {};
  readonly queries = { fine: 0, coarse: 0, refused: 0, invalid: 0 };
  readonly statements = { run: 0, failed: 0 };
  lookUps = 0;
  /** A report on each stale entry. */
  readonly faults: string[] = [];
}

/** What two results share exactly when no client could call one of them wrong for the other. */
function essence({ ordered, merges }: Query, rows: Literal[][] | undefined): string {
  const spelling = (text: string) =>
    merges
      ? text
          .normalize('NFD')
          .replace(/\p{M}|\0/gu, '')
          .toUpperCase()
          .trimEnd()
      : text;
  const lines = rows?.map((row) =>
    JSON.stringify(row.map((cell) => ('text' in cell ? spelling(fromBytes(cell.text)) : null))),
  );
  return (ordered ? lines : lines?.sort())?.join(' ') ?? 'an error';
}

/** Plays scenarios on a real server, whose answers decide which entries had to be invalidated. */
export class Judge {
  readonly address: DatabaseAddress;
  readonly server: Server;
  readonly admin: Admin;
  readonly #database: EmbeddedDatabase;

  private constructor(database: EmbeddedDatabase, address: DatabaseAddress, admin: Admin, server: Server) {
    this.#database = database;
    this.address = address;
    this.admin = admin;
    this.server = server;
  }

  static async start(): Promise<Judge> {
    const database = await startEmbeddedDatabase({
      serverArguments: [
        // Statistics that change in the background would keep a seed from replaying.
        '--innodb-stats-persistent=0',
        // It gives 'a' the answer that it found for 'A', even where the subquery tells them apart.
        '--optimizer-switch=subquery_cache=off',

        '--innodb-file-per-table=0',
        '--log-bin-trust-function-creators',
      ],
    });
    const address = parseDatabaseUrl(database.url);
    const admin = new Admin(address);
    return new Judge(database, address, admin, await describeServer(address, admin));
  }

  stop(): Promise<void> {
    this.admin.close();
    return this.#database.stop();
  }

  /** Ends after the first write that leaves an entry stale. */
  async play(scenario: Scenario, tally = new Tally()): Promise<Tally> {
    const setup = await this.#setUp(scenario);
    const [reader, writer] = [await this.#client(), await this.#client()];
    const sources: BinlogSource[] = [];
    try {
      const dialect = await reader.set(scenario.settings);
      const catalog = new Catalog(await readSchema(this.admin));
      const stated = STRATEGIES.slice(0, 2).map((strategy) => new Cache('statements', strategy, catalog, dialect));
      const logged = STRATEGIES.map((strategy) => new Cache('binlog', strategy, catalog, dialect));
      const caches = [...stated, ...logged];
      for (const { invalidator } of logged)
        sources.push(
          await new BinlogSource(this.address, this.server, invalidator, (_, message) => console.warn(message)).start(),
        );

      let results = await this.#firstResults(scenario, reader, catalog, dialect, tally);
      for (const [number, write] of scenario.writes.entries()) {
        for (const cache of caches) {
          for (const [query, rows] of results) if (rows && !cache.entries.has(query)) cache.fill(query, rows);
        }
        await this.#write(write, writer, stated, tally);
        await Promise.all(sources.map((source) => source.barrier()));
        const before = results;
        results = new Map();
        for (const query of before.keys()) {
          const { summary, rows } = await reader.run(query);
          if (summary.errno !== UNKNOWN_COLUMN) results.set(query, rows);
        }
        const judged = [...results.keys()].filter((query) => before.get(query));
        const changed = judged.filter(
          (query) => essence(query, before.get(query)) !== essence(query, results.get(query)),
        );
        tally.pairs += judged.length;
        tally.changed += changed.length;

        const outcomes = caches.map((cache) => ({ name: cache.name, keptBy: cache.apply() }));
        for (const { name, keptBy } of outcomes)
          tally.kept[name] = (tally.kept[name] ?? 0) + judged.filter((query) => keptBy.get(query)).length;
        const stale = changed.find((query) => outcomes.some(({ keptBy }) => keptBy.get(query)));
        if (!stale) continue;
        const report = [
          `${scenario.name}, write ${number}: a stale entry`,
          ...outcomes.flatMap(({ name, keptBy }) =>
            keptBy.get(stale) ? `  ${name}: kept by ${keptBy.get(stale)}` : [],
          ),
          ...setup.map((sql) => `${sql};`),
          `query (${scenario.settings}): ${describeStatement(stale)}`,
          `write (${write.settings}): ${write.statements.map(describeStatement).join('\n  ')}`,
          `before: ${essence(stale, before.get(stale))}`,
          `after: ${essence(stale, results.get(stale))}`,
        ];
        tally.faults.push(report.join('\n'));
        break;
      }
      return tally;
    } finally {
      for (const source of sources) {
        tally.lookUps += source.stats.lookUps;
        source.stop();
      }
      for (const { connection } of [reader, writer]) connection.close();
    }
  }

  async #client(): Promise<Client> {
    const client = await Client.open(this.address, this.server);
    await client.connection.query(`USE ${SCHEMA}`);
    return client;
  }

  /** Returns the statements that the server took. */
  async #setUp({ setup }: Scenario): Promise<string[]> {
    await this.admin.query(
      `SET STATEMENT lock_wait_timeout = 60, foreign_key_checks = 0 FOR CREATE OR REPLACE DATABASE ${SCHEMA}`,
    );
    const client = await this.#client();
    const taken: string[] = [];
    for (const sql of setup) if ((await client.run({ sql })).rows) taken.push(sql);
    client.connection.close();
    return taken;
  }

  /** Leaves out the queries that the server rejects or the analyzer will not cache. */
  async #firstResults({ queries }: Scenario, reader: Client, catalog: Catalog, dialect: Dialect, tally: Tally) {
    const results = new Map<Query, Literal[][] | undefined>();
    for (const query of queries) {
      const { rows } = await reader.run(query);
      const { lexed } = read(query, dialect);
      const verdict = rows && lexed && analyzeQuery(lexed, { catalog, schema: SCHEMA, dialect });
      tally.queries[!rows ? 'invalid' : !verdict?.footprint ? 'refused' : verdict.coarse ? 'coarse' : 'fine']++;
      if (verdict?.footprint) results.set(query, rows);
    }
    return results;
  }

  /** Runs the statements, and tells the caches that have no binary log what they may have done. */
  async #write({ settings, statements }: Write, writer: Client, caches: readonly Cache[], tally: Tally): Promise<void> {
    const dialect = await writer.set(settings);
    const context = { catalog: caches[0].invalidator.catalog, schema: SCHEMA, dialect };
    const effects = [];
    for (const statement of statements) {
      const { summary, rows } = await writer.run(statement);
      const { lexed, parameters } = read(statement, dialect);
      tally.statements[rows ? 'run' : 'failed']++;
      effects.push(
        effectsOf(lexed, context, { parameters, insertId: summary.insertId, single: rows && summary.results === 1 }),
      );
    }
    const unbounded = effects.some((effect) => effect.unbounded);
    for (const { invalidator } of caches) {
      if (unbounded) invalidator.reset();
      else invalidator.commit(invalidator.draft({ changes: effects.flatMap(({ changes }) => changes) }));
    }
  }
}
