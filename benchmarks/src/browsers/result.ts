import type { ReadFigures, TemplateFigures } from '../meter/read-window.ts';
import type { PageFigures } from './page-log.ts';

export interface RunSettings {
  readonly workload: string;
  readonly mix: string;
  readonly urls: readonly string[];
  readonly browsers: number;
  readonly seconds: number;
  readonly warmupSeconds: number;
  readonly thinkScale: number;
  readonly seed: number;
}

export interface InteractionFigures extends PageFigures {
  readonly interaction: string;
}

/** Plain JSON. The figures cover the pages that fell due after the warm-up, however late they ended. */
export interface RunResult extends PageFigures, ReadFigures {
  readonly formatVersion: 1;
  readonly settings: RunSettings;
  /** Less than `settings.seconds` if the run was stopped. */
  readonly measuredSeconds: number;
  readonly stopped: boolean;
  /** Successful pages a second. */
  readonly throughput: number;
  /** Most pages first. */
  readonly interactions: readonly InteractionFigures[];
  /** Most reads first. */
  readonly templates: readonly TemplateFigures[];
  /** How late the generator sent a request, on average. This is included in `queueing`. */
  readonly generatorLagMs: number;
  /** Reasons to distrust the figures. */
  readonly warnings: readonly string[];
}
