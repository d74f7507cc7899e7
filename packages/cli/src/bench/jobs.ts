import type { WanRelayOptions } from '@nearside/benchmarks';

/** What a process of `nearside bench` is to be, and what it announces. These are no commands of their own. */
export interface Jobs {
  /** The application beside the database, which is at $NEARSIDE_DB. */
  readonly centralized: { readonly job: { readonly maxConnections: number }; readonly ready: { readonly app: string } };
  /** Emulated links. `/api/stats` at `http` has the bytes that each has carried, as `up0`, `down0` and so on. */
  readonly links: {
    readonly job: readonly WanRelayOptions[];
    readonly ready: { readonly ports: readonly number[]; readonly http: string };
  };
}
