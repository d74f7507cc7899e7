export { DEFAULT_REPLACEMENT, REPLACEMENTS, type Replacement } from './replacement/names.ts';
export { type Rates, ratesInStats, ratesOf } from './replacement/rates.ts';
export { type Cause, Store, Stored, type StoreOptions } from './store.ts';
