/** Something amiss in an input, at a line if it has lines. */
export interface Problem {
  readonly line?: number | undefined;
  readonly cause: string;
  readonly remedy: string;
}

export type Warn = (problem: Problem) => void;

/** A problem that ends the analysis. The caller knows which input it was reading. */
export class InputError extends Error {
  readonly problem: Problem;

  constructor(problem: Problem) {
    super(problem.cause);
    this.problem = problem;
  }
}
