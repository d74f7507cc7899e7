import { affects, type Instance, type Result } from '@nearside/analyzer';
import type { Invalidation } from '@nearside/protocol';
import type { Answer, Format } from './entry.ts';
import { Inspector } from './inspector.ts';
import type { Analysis } from './template.ts';

/** A fill that sees more changes than this to its template is not stored. */
const MAX_SEEN = 2000;

/**
 * A miss on its way to the home. Changes that arrive meanwhile are kept, and judged once the result is here:
 *   the database runs the read; a write commits; its invalidation arrives; the read's result arrives.
 * There was no entry for that invalidation to drop, so the result must not become one.
 */
export class Fill {
  /** Resolves to the result if others may share it. */
  readonly done: Promise<Answer | undefined>;
  readonly finish: (answer?: Answer) => void;
  /** Absent until the template has been analysed. */
  instance: Instance | undefined;
  /** A change has come that probably spoils it, so a new read does better to start its own. */
  doubtful = false;
  #seen: Invalidation[] | undefined = [];

  constructor() {
    let finish: Fill['finish'] = () => undefined;
    this.done = new Promise((resolve) => {
      finish = resolve;
    });
    this.finish = finish;
  }

  see(invalidation: Invalidation, analysis: Analysis | undefined): void {
    if (analysis && this.instance && !affects(analysis.footprint, invalidation, this.instance)) return;
    this.doubtful = true;
    if (this.#seen && this.#seen.push(invalidation) > MAX_SEEN) this.#seen = undefined;
  }

  isOvertaken(
    { footprint, inspect }: Analysis,
    instance: Instance,
    stamp: number,
    reply: string,
    format: Format,
  ): boolean {
    const inspector = new Inspector();
    const inspected = { reply, format };
    const read = (): Result | undefined => (inspect ? inspector.resultOf(inspected) : undefined);
    return (
      this.#seen?.some(
        (invalidation) => invalidation.version > stamp && affects(footprint, invalidation, instance, read),
      ) ?? true
    );
  }
}
