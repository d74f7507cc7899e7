// How `nearside bench` tells its hosts which build of which benchmark to serve.
import { choose, type Setup, ttlPolicy, withTtlCache, workloadNamed } from '@nearside/benchmarks';
import type { Application } from '@nearside/proxy-node';

interface Choice extends Pick<Setup, 'variant' | 'ttlSeconds'> {
  readonly workload: string;
}

export function hostedEnv({ workload, variant, ttlSeconds }: Choice): NodeJS.ProcessEnv {
  return { NEARSIDE_BENCH_APPLICATION: JSON.stringify({ workload, variant, ttlSeconds }) };
}

/** The application that `hostedEnv` named. Proxies load this module by `--app`. */
const application: Application = async (app, { db }) => {
  const { workload: name, variant, ttlSeconds }: Choice = JSON.parse(process.env.NEARSIDE_BENCH_APPLICATION ?? '');
  const workload = workloadNamed(name);
  await app.register(variant === null ? workload.application : choose('variant', workload.variants, variant), {
    db: ttlSeconds === null ? db : withTtlCache(db, ttlPolicy(name, ttlSeconds)),
  });
};

export default application;
