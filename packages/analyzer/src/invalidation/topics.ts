import { hash } from 'node:crypto';
import { domainAt, type Footprint, type Instance, type Use } from '../query/footprint.ts';
import type { Dialect } from '../sql/dialect.ts';
import { hashKey } from '../values/domain.ts';
import { isPoint } from '../values/known.ts';
import type { Probe } from './probe.ts';

export interface Channels {
  /** `query`: a topic for each query template. `update`: one for each table's inserts, deletes and column updates. */
  readonly by: 'query' | 'update';
  /** How many parameter-specific topics stand beside each of those; 0 for none. */
  readonly buckets: number;
}

export const DEFAULT_CHANNELS: Channels = { by: 'query', buckets: 16 };

function digest(text: string, length: number): string {
  return hash('sha256', text, 'base64url').slice(0, length);
}

/** The same on every node. It is long enough that no client can craft two templates that share it. */
export function templateId(template: string, schema: string | undefined, dialect: Dialect, allowClock = false): string {
  return digest(JSON.stringify([template, schema, dialect.pipesAsConcat, dialect.exotic, allowClock]), 22);
}

/** A template's topics under one channel scheme. Any probe that affects an instance is sent on one of its topics. */
export class TopicPlan {
  readonly #footprint: Footprint;
  readonly #buckets: number;
  /** For each use, the general topic of each kind of change. */
  readonly #general: ReadonlyMap<string, string>[];

  constructor(id: string, footprint: Footprint, { by, buckets }: Channels) {
    this.#footprint = footprint;
    this.#buckets = buckets;
    this.#general = footprint.uses.map(({ table, reads }) => {
      const kinds = ['insert', 'delete', ...reads.map((column) => `set ${column}`)];
      // Short names save bytes; a collision would only bring a proxy messages that it does not need.
      return new Map(kinds.map((kind) => [kind, by === 'query' ? id.slice(0, 10) : digest(`${table} ${kind}`, 10)]));
    });
  }

  ofProbe({ use, role, row, column }: Probe): string[] {
    const general = this.#general[use]?.get(
      column === undefined ? (role === 'enters' ? 'insert' : 'delete') : `set ${column}`,
    ) as string;
    const key = this.#keyOf(use);
    if (!key?.every(({ slot }) => row[slot] === null || isPoint(row[slot]))) return [general];
    const topics = key.flatMap(({ slot }) => {
      const value = row[slot];
      return isPoint(value) ? [`${general}/${this.#bucketOf(slot, value)}`] : [];
    });
    return [...new Set(topics)];
  }

  ofInstance({ values }: Instance): Set<string> {
    const topics = new Set<string>();
    for (const [use, general] of this.#general.entries()) {
      const buckets = new Set<number>();
      for (const { slot, operand } of this.#keyOf(use) ?? []) {
        const known = values[operand];
        if (!known) for (let bucket = 0; bucket < this.#buckets; bucket++) buckets.add(bucket);
        for (const value of known ?? []) if (value !== null) buckets.add(this.#bucketOf(slot, value));
      }
      for (const topic of new Set(general.values())) {
        topics.add(topic);
        for (const bucket of buckets) topics.add(`${topic}/${bucket}`);
      }
    }
    return topics;
  }

  #keyOf(use: number): Use['key'] {
    return this.#buckets > 0 ? this.#footprint.uses[use]?.key : undefined;
  }

  /** FNV-1a. */
  #bucketOf(slot: number, value: number | string): number {
    const text = String(hashKey(domainAt(this.#footprint, slot), value));
    let sum = 0x811c9dc5;
    for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), 0x01000193);
    return (sum >>> 8) % this.#buckets;
  }
}
