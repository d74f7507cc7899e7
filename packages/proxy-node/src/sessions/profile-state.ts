import { createHash } from 'node:crypto';
import type { Setting } from '@nearside/analyzer';
import { CLIENT, MAX_SETTINGS, type Profile, profileKey } from '@nearside/protocol';

const MAX_SETTING_BYTES = 4096;

/** A profile, with the names by which the link and the cache know it. Immutable. */
export class ProfileState {
  readonly profile: Profile;
  readonly key: string;
  /** Begins the key of each of its entries. It is long enough that no client can craft another account's. */
  readonly prefix: string;
  /** What each of the profile's settings does. */
  readonly #settings: readonly Setting[];

  constructor(profile: Profile, settings: readonly Setting[] = []) {
    this.profile = profile;
    this.key = profileKey(profile);
    this.prefix = createHash('sha256').update(this.key).digest().toString('latin1', 0, 16);
    this.#settings = settings;
  }

  get deprecateEof(): boolean {
    return (this.profile.capabilities & CLIENT.DEPRECATE_EOF) !== 0;
  }

  with(change: Partial<Pick<Profile, 'schema' | 'capabilities'>>): ProfileState {
    return new ProfileState({ ...this.profile, ...change }, this.#settings);
  }

  /** Nothing if the profile would grow too large to replay. */
  withSetting(sql: string, setting: Setting): ProfileState | undefined {
    // An earlier statement with the same targets is undone, unless something since has read a setting.
    const lastRelative = setting.relative ? Infinity : this.#settings.findLastIndex(({ relative }) => relative);
    const isKept = (_: unknown, at: number): boolean =>
      at < lastRelative || this.#settings[at]?.targets !== setting.targets;
    const settings = [...this.profile.settings.filter(isKept), sql];
    if (settings.length > MAX_SETTINGS || sql.length > MAX_SETTING_BYTES) return undefined;
    return new ProfileState({ ...this.profile, settings }, [...this.#settings.filter(isKept), setting]);
  }
}
