type Point = number | string;

/** Wide nodes keep a search through a million intervals to four of them. */
const FANOUT = 32;

/** Parallel arrays, ordered by low limit and then serial. In a branch they describe children: least key, greatest high. */
interface TreeNode<T> {
  readonly leaf: boolean;
  readonly lows: Point[];
  readonly serials: number[];
  readonly highs: Point[];
  readonly children: (T | TreeNode<T>)[];
}

/** The position of the last key that is not after the given one, or -1. */
function position<T>({ lows, serials }: TreeNode<T>, low: Point, serial: number): number {
  let start = 0;
  for (let end = lows.length; start < end; ) {
    const middle = (start + end) >> 1;
    const other = lows[middle] as Point;
    if (other < low || (other === low && (serials[middle] as number) <= serial)) start = middle + 1;
    else end = middle;
  }
  return start - 1;
}

function greatest(points: readonly Point[]): Point {
  let most = points[0] as Point;
  for (const point of points) if (point > most) most = point;
  return most;
}

function put<T>(node: TreeNode<T>, at: number, low: Point, serial: number, high: Point, child: T | TreeNode<T>): void {
  node.lows.splice(at, 0, low);
  node.serials.splice(at, 0, serial);
  node.highs.splice(at, 0, high);
  node.children.splice(at, 0, child);
}

function adopt<T>(node: TreeNode<T>, at: number, child: TreeNode<T>): void {
  put(node, at, child.lows[0] as Point, child.serials[0] as number, greatest(child.highs), child);
}

function take<T>({ leaf, lows, serials, highs, children }: TreeNode<T>, at: number, count: number): TreeNode<T> {
  return {
    leaf,
    lows: lows.splice(at, count),
    serials: serials.splice(at, count),
    highs: highs.splice(at, count),
    children: children.splice(at, count),
  };
}

function empty<T>(leaf: boolean): TreeNode<T> {
  return { leaf, lows: [], serials: [], highs: [], children: [] };
}

/** Closed intervals, all of numbers or all of strings, in a B-tree that finds those around a point. */
export class IntervalTree<T extends { readonly serial: number }> {
  #root: TreeNode<T> = empty(true);

  get isEmpty(): boolean {
    return this.#root.lows.length === 0;
  }

  add(low: Point, high: Point, item: T): void {
    const sibling = this.#add(this.#root, low, high, item);
    if (!sibling) return;
    const root = empty<T>(false);
    adopt(root, 0, this.#root);
    adopt(root, 1, sibling);
    this.#root = root;
  }

  /** Empty nodes are removed, but thin ones are not merged: depth is bounded by the most items ever held. */
  delete(low: Point, item: T): void {
    this.#delete(this.#root, low, item);
    if (this.isEmpty) this.#root = empty(true);
  }

  collect(point: Point, into: Set<T>, node = this.#root): void {
    const { lows, highs, children } = node;
    for (let at = 0; at < lows.length && (lows[at] as Point) <= point; at++) {
      if ((highs[at] as Point) < point) continue;
      if (node.leaf) into.add(children[at] as T);
      else this.collect(point, into, children[at] as TreeNode<T>);
    }
  }

  /** Returns the node's new right sibling, if it had to split. */
  #add(node: TreeNode<T>, low: Point, high: Point, item: T): TreeNode<T> | undefined {
    const found = position(node, low, item.serial);
    if (node.leaf) put(node, found + 1, low, item.serial, high, item);
    else {
      const at = Math.max(found, 0);
      const child = node.children[at] as TreeNode<T>;
      if (found < 0) [node.lows[0], node.serials[0]] = [low, item.serial];
      const sibling = this.#add(child, low, high, item);
      if (sibling) {
        node.highs[at] = greatest(child.highs);
        adopt(node, at + 1, sibling);
      } else if (high > (node.highs[at] as Point)) node.highs[at] = high;
    }
    return node.lows.length > FANOUT ? take(node, FANOUT / 2, FANOUT) : undefined;
  }

  #delete(node: TreeNode<T>, low: Point, item: T): void {
    const at = position(node, low, item.serial);
    if (at < 0) return;
    if (node.leaf) {
      if (node.children[at] === item) take(node, at, 1);
      return;
    }
    const child = node.children[at] as TreeNode<T>;
    this.#delete(child, low, item);
    if (child.lows.length === 0) take(node, at, 1);
    else node.highs[at] = greatest(child.highs);
  }
}
