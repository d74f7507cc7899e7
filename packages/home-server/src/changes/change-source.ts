import type { Effects } from '@nearside/analyzer';

/** Where the home learns of commits. */
export interface ChangeSource {
  readonly kind: 'binlog' | 'statements';
  readonly stats: Readonly<Record<string, number>>;
  /** Resolves once the log covers every commit made before the call. */
  barrier(afterWrite: boolean): Promise<void>;
  /** A statement that may commit these effects is about to run. Call the result when it has ended. */
  running(effects: readonly Effects[]): () => void;
  /** These effects may have been committed. `logged` is false if the binary log may not show them yet. */
  committed(effects: readonly Effects[], logged: boolean): void;
  stop(): void;
}
