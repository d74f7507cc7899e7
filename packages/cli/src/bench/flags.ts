import { STRATEGIES, type Strategy } from '@nearside/analyzer';
import type { Configuration } from '@nearside/benchmarks';
import { InvalidArgumentError, Option } from 'commander';
import { decimal, httpUrl, integer } from '../arguments.ts';
import { databaseOption } from '../database.ts';
import { type HomeFlags, homeOptions, type ProxyFlags, proxyOptions } from '../flags.ts';

/** The flags of the nodes that bear on a benchmark. They are passed on as they are. */
export const TUNING = [
  'maxStalenessMs',
  'changes',
  'buckets',
  'fanOut',
  'maxConnections',
  'mapping',
  'cacheSize',
  'replacement',
  'spareCostly',
  'cooperation',
] as const;
export type Tuning = Pick<HomeFlags & ProxyFlags, (typeof TUNING)[number]>;

export interface BenchFlags extends Tuning {
  readonly config: readonly Configuration[];
  readonly mix?: readonly string[];
  readonly browsers?: readonly number[];
  readonly proxies: readonly number[];
  readonly strategy?: readonly Strategy[];
  readonly channels?: readonly ('query' | 'update')[];
  readonly pageCache?: readonly ('off' | 'passive' | 'active')[];
  readonly size?: string;
  readonly variant?: string;
  readonly seconds?: number;
  readonly warmupSeconds?: number;
  readonly thinkScale?: number;
  readonly seed?: number;
  readonly cacheClockReads: boolean;
  readonly ttlSeconds?: number;
  readonly wanMs: number;
  readonly wanMbps: number;
  readonly browserMs: number;
  readonly browserMbps: number;
  readonly db?: string;
  readonly url?: readonly string[];
  readonly adminUrl?: readonly string[];
  readonly output?: readonly string[];
  readonly json?: boolean;
  readonly keepRunning?: boolean;
}

/** Listed here too, so that `--help` need not load the benchmarks. */
const CONFIGURATIONS: readonly Configuration[] = ['centralized', 'query-cache', 'no-cache', 'ttl', 'bounded', 'strong'];

export function list<T>(parse: (text: string) => T): (text: string) => T[] {
  return (text) => [...new Set(text.split(',').map((item) => parse(item.trim())))];
}

function oneOf<T extends string>(choices: readonly T[]): (text: string) => T {
  return (text) => {
    if (choices.includes(text as T)) return text as T;
    throw new InvalidArgumentError(`Give one or more of ${choices.join(', ')}.`);
  };
}

function upTo(max: number): (text: string) => number {
  return (text) => {
    if (decimal(text) <= max) return decimal(text);
    throw new InvalidArgumentError(`Give a number from 0 to ${max}.`);
  };
}

export const TTL_SECONDS = 60;

export const seed = integer(0, 2 ** 32 - 1);

export const jsonOption = (): Option => new Option('--json', 'print the result as JSON');

export const outputOption = (): Option =>
  new Option('--output <file>', 'also write FILE.json, FILE.csv or FILE.html; may be repeated').argParser(
    (path, earlier: string[] = []) => [...earlier, path],
  );

export function benchOptions(): Option[] {
  const option = <T>(flags: string, description: string, parse: (text: string) => T): Option =>
    new Option(flags, description).argParser(parse);
  const group = (heading: string, options: Option[]): Option[] => options.map((one) => one.helpGroup(heading));
  /** For what a deployed fleet has settled for itself. */
  const local = (one: Option): Option => one.conflicts('url');
  const tuning = [...homeOptions(), ...proxyOptions()].filter((one) =>
    TUNING.some((name) => name === one.attributeName()),
  );
  for (const one of tuning)
    if (one.long === '--cooperation') one.description = one.description.replace('default: on', 'default: off');
  return [
    ...group('What to run (each takes a comma-separated list, and every combination is run):', [
      option('--config <names>', CONFIGURATIONS.join(', '), list(oneOf(CONFIGURATIONS))).default(
        ['bounded'],
        'bounded',
      ),
      option('--mix <names>', "the benchmark's mixes, such as browsing", list(String)),
      option('--browsers <counts>', 'how many browsers to emulate', list(integer(1, 100_000))),
      local(
        option('--proxies <counts>', 'how many proxies, or sites of browsers', list(integer(1, 64))).default([3], '3'),
      ),
      local(option('--strategy <names>', STRATEGIES.join(', '), list(oneOf(STRATEGIES)))),
      local(option('--channels <schemes>', 'query, update', list(oneOf(['query', 'update'])))),
      local(option('--page-cache <modes>', 'off, passive, active', list(oneOf(['off', 'passive', 'active'])))),
    ]),
    ...group('Data and load (the defaults depend on the benchmark):', [
      new Option('--size <name>', 'how much data to load: quick, medium or paper'),
      local(new Option('--variant <name>', "another build of the application, such as bookstore's proxy-cart")),
      option('--seconds <s>', 'how long to measure', upTo(86_400)),
      option('--warmup-seconds <s>', 'how long to run before that', upTo(86_400)),
      option('--think-scale <factor>', 'multiplies the think times, whose mean is 7 s', upTo(1000)),
      option('--seed <n>', 'seeds the data and the browsers', seed),
    ]),
    ...group('Network (a bandwidth of 0 is unlimited):', [
      local(option('--wan-ms <rtt>', 'the round trip of each home link', upTo(10_000)).default(100)),
      local(option('--wan-mbps <rate>', 'its Mbit/s, each way', upTo(100_000)).default(2)),
      local(option('--browser-ms <rtt>', "the round trip of each browser's link", upTo(10_000)).default(5)),
      local(option('--browser-mbps <rate>', 'its Mbit/s, each way', upTo(100_000)).default(20)),
    ]),
    ...group('The system under test:', [
      databaseOption(),
      option('--url <urls>', 'drive a deployed fleet: where its proxies host the benchmark', list(httpUrl)),
      option('--admin-url <urls>', "with --url, its nodes' admin listeners", list(httpUrl)),
      local(option('--ttl-seconds <s>', `how long results live under ttl (default: ${TTL_SECONDS})`, upTo(86_400))),
      local(new Option('--no-cache-clock-reads', 'start the home without --cache-clock-reads')),
      ...tuning.map((one) => (one.attributeName() === 'maxStalenessMs' ? one : local(one))),
    ]),
    ...group('Output:', [
      jsonOption(),
      outputOption(),
      new Option('--keep-running', 'after the report, keep the last run going until Ctrl-C, to watch its dashboard'),
    ]),
  ];
}
