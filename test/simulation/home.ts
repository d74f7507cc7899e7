import { DEFAULT_DIALECT } from '@nearside/analyzer';
import type { FillReply, Gossip, Message, ToHome, ToProxy } from '@nearside/protocol';
import { Invalidator } from '../../packages/home-server/src/changes/invalidator.ts';
import { ChangeLog } from '../../packages/home-server/src/coherency/change-log.ts';
import { type Coordinator, Member, SETTLE_MS } from '../../packages/home-server/src/coherency/coordinator.ts';
import { Publisher } from '../../packages/home-server/src/coherency/publisher.ts';
import { CATALOGS, encodeRows, SCHEMA, statementOf } from './catalog.ts';
import { End, type Path } from './link.ts';
import { LogReader } from './log-reader.ts';
import { Process } from './process.ts';
import { QUERIES, STEADY_QUERY } from './shop.ts';
import type { World } from './world.ts';

const SILENCE_MS = 10_000;
const HEARTBEAT_MS = 1000;
const QUERY_BY_SQL = new Map([...QUERIES, STEADY_QUERY].map((query) => [query.sql, query]));

/** One run of the home: the real coherency code, wired as `home.ts`, `proxy-link.ts` and its sessions wire it. */
export class Home {
  readonly process: Process;
  readonly reader: LogReader;
  readonly coordinator: Coordinator;
  readonly #world: World;
  readonly #epoch: string;
  readonly #log: ChangeLog;
  readonly #invalidator: Invalidator;
  readonly #ends: End<ToHome, ToProxy>[] = [];
  #lastBarrier: Promise<void>;

  constructor(
    world: World,
    epoch: string,
    publish: (topic: string, gossip: Gossip) => boolean,
    coordinator: typeof Coordinator,
  ) {
    const { time, random, settings, database, checker } = world;
    this.#world = world;
    this.#epoch = epoch;
    this.process = new Process(time, random);
    this.#log = new ChangeLog(settings.logCapacity);
    const catalog = CATALOGS[database.commits[database.visible].alterations % 2];
    this.#invalidator = new Invalidator(this.#log, catalog, { ...settings, maxTemplates: 100 });
    this.reader = new LogReader(world, this.process, this.#invalidator);
    new Publisher(this.#log, this.process, publish);
    const barrier = (): Promise<void> => {
      this.#lastBarrier = this.reader.barrier();
      return this.#lastBarrier;
    };
    this.coordinator = new coordinator({ ...settings, log: this.#log, clock: this.process, barrier });
    checker.excuse();
  }

  /** Some proxies are not told, and go on with the leases that they hold. */
  kill(): void {
    this.process.kill();
    for (const end of this.#ends) if (this.#world.random.chance(0.6)) end.close();
  }

  accept(path: Path): End<ToHome, ToProxy> {
    const { coordinator } = this;
    const end = new End<ToHome, ToProxy>(this.#world, path, this.process, SILENCE_MS);
    const beat = (): void => {
      end.send({ type: 'peers', addresses: [] });
      if (end.isOpen) this.process.after(HEARTBEAT_MS, beat);
    };
    let member: Member | undefined;
    end.onClose = () => member && coordinator.disconnect(member);
    end.onMessage = (message, sql) => {
      if (message.type === 'hello') {
        const { leaseMs, channels } = this.#world.settings;
        member = new Member(message.templates, (reply) => end.send(reply));
        coordinator.join(member);
        end.send({
          type: 'welcome',
          epoch: this.#epoch,
          version: this.#log.version,
          maxStalenessMs: leaseMs,
          channels,
        });
        beat();
      } else if (message.type === 'sync') coordinator.sync(member, message);
      else if (message.type === 'confirm') coordinator.confirm(member, message.applied);
      else if (message.type === 'leave') coordinator.leave(member);
      else if (message.type === 'run' && message.fill) this.#read(end, member, message, sql);
      else if (message.type === 'run') this.#write(end, member, message, sql);
    };
    this.#ends.push(end);
    return end;
  }

  async #read(end: End<ToHome, ToProxy>, member: Member, request: Message<'run'>, sql: string): Promise<void> {
    const { random, settings, database } = this.#world;
    const { templates, catalog } = this.#invalidator;
    const { template: id, known } = request.fill;
    const context = { catalog, schema: SCHEMA, dialect: DEFAULT_DIALECT };
    const { footprint, strategy } = templates.get(id) ?? templates.add(id, statementOf(sql).lexed, context, false);
    const analysis = known ? undefined : { footprint, inspect: strategy !== 'black-box' };
    const fill: FillReply = { stamp: this.coordinator.stamp(member, id), analysis };
    const query = QUERY_BY_SQL.get(sql);
    await this.process.sleep(random.delay(settings.queryMs));
    const reply = encodeRows(query.columns, query.evaluate(database.state));
    await this.process.sleep(random.delay(settings.queryMs));
    end.send({ type: 'done', id: request.id, hold: 'none', fill }, reply);
  }

  async #write(end: End<ToHome, ToProxy>, member: Member, request: Message<'run'>, json: string): Promise<void> {
    const { time, random, settings, database, checker } = this.#world;
    const commit = await database.commit(JSON.parse(json));
    await this.process.sleep(random.delay(settings.queryMs));
    const committedAtMs = time.now();
    const settling = this.coordinator.settle(member, request.applied);
    const loggedAtMs = this.#lastBarrier.then(
      () => time.now(),
      () => undefined,
    );
    const covered = await settling;
    checker.writeReleased(committedAtMs, covered ? await loggedAtMs : undefined, SETTLE_MS);
    end.send({ type: 'done', id: request.id, hold: 'none', unsettled: !covered }, String(commit));
  }
}
