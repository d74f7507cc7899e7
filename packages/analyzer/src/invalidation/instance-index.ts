import { type Atom, alternatives, type Test } from '../query/condition.ts';
import { domainAt, type Footprint, type Instance, type OperandValues, operandValues } from '../query/footprint.ts';
import { DEFAULT_DIALECT } from '../sql/dialect.ts';
import { sortsPlainly } from '../values/collation.ts';
import { type Domain, hashKey } from '../values/domain.ts';
import { isPoint } from '../values/known.ts';
import { IntervalTree } from './interval-tree.ts';
import { canHold, type Probe, type SlotValues } from './probe.ts';

export interface Indexed {
  /** Unique among the items of an index. */
  readonly serial: number;
  readonly instance: Instance;
}

type Key = number | string;

const MAX_ALTERNATIVES = 16;
/** Each access path costs memory for every item, so a template gets only this many. */
const MAX_PATHS = 8;
/** An item whose IN lists multiply to more keys than this is checked against every probe instead. */
const MAX_KEYS = 50_000;
/** At this size the paths that whole rows take are built, so that no change has to wait for a large one. */
const ANTICIPATE_AT = 1000;
const LAST_TEXT = '\uffff';

function isOrdered(domain: Domain, value: Key): boolean {
  return domain.kind !== 'text' || (domain.ordered && sortsPlainly(domain.collation, String(value)));
}

/** A hash on some equality tests, then an interval tree on the tests of one more slot. */
class AccessPath<T extends Indexed> {
  readonly #footprint: Footprint;
  readonly #equal: readonly Test[];
  readonly #range: readonly Test[];
  readonly #buckets = new Map<Key, T | Set<T> | IntervalTree<T>>();
  /** Items whose values are not known well enough to be filed. */
  readonly #loose = new Set<T>();

  constructor(footprint: Footprint, equal: readonly Test[], range: readonly Test[]) {
    this.#footprint = footprint;
    this.#equal = equal;
    this.#range = range;
  }

  add(item: T): void {
    const keys = this.#keysOf(item);
    const interval = this.#intervalOf(item);
    if (!keys || (this.#range.length > 0 && !interval)) return void this.#loose.add(item);
    for (const key of keys) {
      const bucket = this.#buckets.get(key);
      if (interval) {
        const tree = (bucket as IntervalTree<T> | undefined) ?? new IntervalTree<T>();
        tree.add(interval[0], interval[1], item);
        this.#buckets.set(key, tree);
      } else if (bucket instanceof Set) bucket.add(item);
      else this.#buckets.set(key, bucket ? new Set([bucket as T, item]) : item);
    }
  }

  delete(item: T): void {
    if (this.#loose.delete(item)) return;
    for (const key of this.#keysOf(item) ?? []) {
      const bucket = this.#buckets.get(key);
      if (bucket instanceof IntervalTree) bucket.delete(this.#intervalOf(item)?.[0] as Key, item);
      else if (bucket instanceof Set) bucket.delete(item);
      if (bucket instanceof IntervalTree ? bucket.isEmpty : !(bucket instanceof Set && bucket.size > 0))
        this.#buckets.delete(key);
    }
  }

  collect(row: SlotValues, into: Set<T>): void {
    for (const item of this.#loose) into.add(item);
    const point = (slot: number): Key => hashKey(domainAt(this.#footprint, slot), row[slot] as Key);
    const bucket = this.#buckets.get(
      this.#equal.reduce<Key>((key, { slot }, at) => (at === 0 ? point(slot) : `${key}\0${point(slot)}`), 0),
    );
    if (bucket instanceof IntervalTree) bucket.collect(point(this.#range[0]?.slot as number), into);
    else if (bucket instanceof Set) for (const item of bucket) into.add(item);
    else if (bucket) into.add(bucket);
  }

  #keysOf({ instance }: T): Iterable<Key> | undefined {
    let keys: Key[] = [0];
    for (const [at, { slot, operand }] of this.#equal.entries()) {
      const values = instance.values[operand];
      if (!values || keys.length * values.length > MAX_KEYS) return undefined;
      const points = values.filter(isPoint).map((value) => hashKey(domainAt(this.#footprint, slot), value));
      keys = at === 0 ? points : keys.flatMap((key) => points.map((point) => `${key}\0${point}`));
    }
    return keys.length > 1 ? new Set(keys) : keys;
  }

  #intervalOf({ instance }: T): [Key, Key] | undefined {
    let interval: [Key, Key] | undefined;
    for (const { slot, operator, operand } of this.#range) {
      const domain = domainAt(this.#footprint, slot);
      const value = instance.values[operand]?.[0];
      if (!isPoint(value)) continue;
      if (operator === 'like') return [value, value + LAST_TEXT];
      if (!isOrdered(domain, value)) continue;
      interval ??= domain.kind === 'text' ? ['', LAST_TEXT] : [-Infinity, Infinity];
      interval[operator.startsWith('>') ? 0 : 1] = hashKey(domain, value);
    }
    return interval;
  }
}

/**
 * The instances of one template, filed so that a probe finds the few that it may affect.
 * An access path is built when a probe first needs it, since which values a probe knows depends on the write.
 */
export class InstanceIndex<T extends Indexed> {
  readonly items = new Set<T>();
  readonly #footprint: Footprint;
  readonly #constants: OperandValues;
  readonly #alternatives: Atom[][][];
  readonly #paths = new Map<string, AccessPath<T>>();

  constructor(footprint: Footprint) {
    this.#footprint = footprint;
    this.#constants = operandValues(footprint, [], DEFAULT_DIALECT);
    this.#alternatives = footprint.uses.map(({ condition }) => alternatives(condition, MAX_ALTERNATIVES));
  }

  add(item: T): void {
    this.items.add(item);
    for (const path of this.#paths.values()) path.add(item);
    if (this.items.size !== ANTICIPATE_AT) return;
    const known = this.#footprint.slots.map(({ domain }) => (domain.kind === 'opaque' ? undefined : 0));
    for (const atoms of this.#alternatives.flat()) this.#pathFor(atoms, known);
  }

  delete(item: T): void {
    if (this.items.delete(item)) for (const path of this.#paths.values()) path.delete(item);
  }

  /** A superset of the items that the probe affects. Items may be deleted while it is iterated. */
  candidates({ use, row }: Probe): ReadonlySet<T> {
    const found = new Set<T>();
    for (const atoms of this.#alternatives[use] ?? [[]]) {
      if (!atoms.every((atom) => canHold(this.#footprint, atom, row, this.#constants))) continue;
      const path = this.#pathFor(atoms, row);
      if (!path) return this.items;
      path.collect(row, found);
    }
    return found;
  }

  #pathFor(atoms: readonly Atom[], row: SlotValues): AccessPath<T> | undefined {
    const footprint = this.#footprint;
    const tests = atoms.filter(
      (atom): atom is Test =>
        atom.kind === 'test' && isPoint(row[atom.slot]) && footprint.operands[atom.operand]?.binding !== undefined,
    );
    const equal = tests.filter(({ operator }) => operator === '=');
    const ranges = tests.filter(
      ({ operator, slot }) =>
        operator === 'like' || (/^[<>]=?$/.test(operator) && isOrdered(domainAt(footprint, slot), row[slot] as Key)),
    );
    const range = ranges.filter(({ slot }) => slot === ranges[0]?.slot);
    if (equal.length + range.length === 0) return undefined;
    const name = [...equal, ...range].map(({ operand }) => operand).join();
    let path = this.#paths.get(name);
    if (!path && this.#paths.size < MAX_PATHS) {
      path = new AccessPath<T>(footprint, equal, range);
      for (const item of this.items) path.add(item);
      this.#paths.set(name, path);
    }
    return path;
  }
}
