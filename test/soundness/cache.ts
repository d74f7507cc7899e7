import {
  affects,
  type Catalog,
  type Channels,
  DEFAULT_CHANNELS,
  type Dialect,
  type Footprint,
  type Instance,
  InstanceIndex,
  instanceOf,
  type Literal,
  type Strategy,
  TopicPlan,
  templateId,
  templateOf,
} from '@nearside/analyzer';
import { Invalidation } from '@nearside/protocol';
import { Invalidator } from '../../packages/home-server/src/changes/invalidator.ts';
import { ChangeLog } from '../../packages/home-server/src/coherency/change-log.ts';
import { read } from './client.ts';
import type { Query } from './scenario.ts';

export const SCHEMA = 'trial';

const SCHEMES: Channels[] = [
  { by: 'query', buckets: 0 },
  { by: 'query', buckets: 16 },
  { by: 'update', buckets: 0 },
  { by: 'update', buckets: 16 },
];

interface Template {
  readonly footprint: Footprint;
  readonly index: InstanceIndex<Entry>;
  /** One for each scheme. */
  readonly plans: readonly TopicPlan[];
}

interface Entry {
  readonly serial: number;
  readonly id: string;
  readonly instance: Instance;
  readonly rows: Literal[][];
  /** Under each scheme. */
  readonly topics: readonly Set<string>[];
}

const overWire = (value: unknown) => JSON.parse(JSON.stringify(value));

/** A home's invalidator under one strategy, and the entries that a proxy would hold by it. */
export class Cache {
  readonly name: string;
  readonly invalidator: Invalidator;
  readonly entries = new Map<Query, Entry>();
  readonly #inspects: boolean;
  readonly #dialect: Dialect;
  readonly #templates = new Map<string, Template>();
  #received: Invalidation[] = [];
  #serial = 0;

  constructor(source: string, strategy: Strategy, catalog: Catalog, dialect: Dialect) {
    const log = new ChangeLog();
    this.name = `${source} ${strategy}`;
    this.invalidator = new Invalidator(log, catalog, { strategy, channels: DEFAULT_CHANNELS, maxTemplates: 1000 });
    this.#inspects = strategy !== 'black-box';
    this.#dialect = dialect;
    log.onAppend(({ items, reset }) => {
      for (const { invalidation } of items) this.#received.push(Invalidation.parse(overWire(invalidation)));
      const forgotten = reset?.templates ?? [];
      for (const id of forgotten === 'all' ? [...this.#templates.keys()] : forgotten) this.#templates.delete(id);
    });
  }

  /** Stores the result, unless its query cannot be cached. */
  fill(query: Query, rows: Literal[][]): void {
    const dialect = this.#dialect;
    const { lexed, bindings } = read(query, dialect);
    if (!lexed) return;
    const id = templateId(templateOf(lexed.tokens), SCHEMA, dialect);
    const { templates, catalog } = this.invalidator;
    const analysed = templates.get(id) ?? templates.add(id, lexed, { catalog, schema: SCHEMA, dialect }, false);
    if (!analysed.footprint) return;
    if (!this.#templates.has(id)) {
      const footprint = overWire(analysed.footprint);
      const plans = SCHEMES.map((scheme) => new TopicPlan(id, footprint, scheme));
      this.#templates.set(id, { footprint, index: new InstanceIndex(footprint), plans });
    }
    const { footprint, index, plans } = this.#templates.get(id);
    const instance = instanceOf(footprint, bindings, dialect);
    const entry = {
      serial: this.#serial++,
      id,
      instance,
      rows,
      topics: plans.map((plan) => plan.ofInstance(instance)),
    };
    index.add(entry);
    this.entries.set(query, entry);
  }

  /**
   * Applies what has been logged since the last call, and drops the entries that it affects.
   * For each entry, names the step at which a proxy would have kept it; nothing if it is dropped whatever the scheme.
   */
  apply(): Map<Query, string | undefined> {
    const received = new Map<string, Invalidation[]>();
    for (const one of this.#received) if (!received.get(one.template)?.push(one)) received.set(one.template, [one]);
    this.#received = [];
    const keptBy = new Map<Query, string | undefined>();
    for (const [query, entry] of this.entries) {
      const template = this.#templates.get(entry.id);
      const step = template && this.#keptBy(template, entry, received.get(entry.id) ?? []);
      keptBy.set(query, step);
      if (step) continue;
      template?.index.delete(entry);
      this.entries.delete(query);
    }
    return keptBy;
  }

  #keptBy({ footprint, index, plans }: Template, entry: Entry, probes: readonly Invalidation[]): string | undefined {
    const inspect = this.#inspects ? () => ({ rows: entry.rows, dialect: this.#dialect }) : undefined;
    const affecting = probes.filter((probe) => affects(footprint, probe, entry.instance, inspect));
    if (affecting.length === 0) return 'the decision';
    const found = affecting.filter((probe) => index.candidates(probe).has(entry));
    if (found.length === 0) return 'the index';
    const deaf = plans.findIndex(
      (plan, at) => !found.some((probe) => plan.ofProbe(probe).some((topic) => entry.topics[at].has(topic))),
    );
    return deaf < 0 ? undefined : `the topics ${JSON.stringify(SCHEMES[deaf])}`;
  }
}
