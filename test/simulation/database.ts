import type { Checker } from './checker.ts';
import type { Random } from './random.ts';
import { FIRST_STATE, type State, stateAfter, type Write } from './shop.ts';
import type { Time } from './time.ts';

/** Commits are made in order, and each becomes visible a while later. */
export class Database {
  readonly commits: { readonly state: State; readonly alterations: number }[] = [
    { state: FIRST_STATE, alterations: 0 },
  ];
  /** The last commit that a query can see. */
  visible = 0;
  onVisible: () => void = () => undefined;
  readonly #time: Time;
  readonly #random: Random;
  readonly #checker: Checker;
  readonly #visibilityMs: number;
  readonly #pending: ((commit: number) => void)[] = [];

  constructor(time: Time, random: Random, checker: Checker, visibilityMs: number) {
    this.#time = time;
    this.#random = random;
    this.#checker = checker;
    this.#visibilityMs = visibilityMs;
  }

  get state(): State {
    return this.commits[this.visible].state;
  }

  /** Resolves to the commit's number once it is visible. */
  commit(write: Write): Promise<number> {
    const { state, alterations } = this.commits.at(-1);
    this.commits.push({
      state: stateAfter(state, write, this.commits.length),
      alterations: alterations + Number(write.kind === 'alter'),
    });
    this.#time.after(this.#random.delay(this.#visibilityMs), () => {
      this.#pending.shift()(++this.visible);
      this.#checker.committed(this.state);
      this.onVisible();
    });
    return new Promise((resolve) => this.#pending.push(resolve));
  }
}
