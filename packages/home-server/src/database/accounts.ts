import { type Log, messageOf, verifiersOf, type Welcome } from '@nearside/protocol';
import { Admin } from './admin.ts';
import type { Account, DatabaseAddress } from './url.ts';

export interface AccountsOptions {
  readonly address: DatabaseAddress;
  /** The accounts beside the one in the address. It may throw. */
  readonly read: () => readonly Account[];
  /** Set where no log tells of changes to accounts. */
  readonly watchesGrants: boolean;
  readonly log: Log;
}

const POLL_MS = 500;

/** The accounts that may be used through proxies. */
export class Accounts {
  /** By user name. */
  passwords: ReadonlyMap<string, string>;
  readonly #options: AccountsOptions;
  /** On MariaDB an account's own SHOW GRANTS has its password's hash, and SET PASSWORD leaves no other trace. */
  readonly #grants = new Map<string, { readonly admin: Admin; shown?: string; refused?: boolean }>();
  #timer: NodeJS.Timeout | undefined;
  #reported = '';

  constructor(options: AccountsOptions) {
    this.#options = options;
    this.passwords = this.#read();
  }

  get verifiers(): Welcome['accounts'] {
    return Object.fromEntries([...this.passwords].map(([user, password]) => [user, verifiersOf(password)]));
  }

  /** Calls back when the list has changed, or an account's grants or password at the database. */
  async watch(onChange: () => void): Promise<void> {
    await this.#grantsChanged();
    this.#timer = setTimeout(async () => {
      if (this.#reload()) onChange();
      if ((await this.#grantsChanged()) && this.#timer) onChange();
      this.#timer?.refresh();
    }, POLL_MS);
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const { admin } of this.#grants.values()) admin.close();
  }

  #read(): Map<string, string> {
    const { read, address } = this.#options;
    return new Map([...read(), address].map(({ user, password }) => [user, password]));
  }

  #reload(): boolean {
    const known = this.passwords;
    try {
      this.passwords = this.#read();
      this.#reported = '';
    } catch (error) {
      if (this.#reported !== messageOf(error))
        this.#options.log('warn', `keeping the earlier accounts: ${messageOf(error)}`);
      this.#reported = messageOf(error);
    }
    const users = new Set([...known.keys(), ...this.passwords.keys()]);
    const changed = [...users].filter((user) => known.get(user) !== this.passwords.get(user));
    for (const user of changed) {
      this.#grants.get(user)?.admin.close();
      this.#grants.delete(user);
    }
    if (changed.length > 0) this.#options.log('info', `these accounts have changed: ${changed.join(', ')}`);
    return changed.length > 0;
  }

  async #grantsChanged(): Promise<boolean> {
    const { address, watchesGrants } = this.#options;
    if (!watchesGrants) return false;
    const changes = [...this.passwords].map(async ([user, password]) => {
      const watched = this.#grants.get(user) ?? { admin: new Admin({ ...address, user, password }) };
      this.#grants.set(user, watched);
      // Trying a wrong password again and again could get the account locked.
      if (watched.refused) return false;
      const before = watched.shown;
      try {
        watched.shown = JSON.stringify(await watched.admin.rows('SHOW GRANTS'));
        return before !== undefined && before !== watched.shown;
      } catch (error) {
        watched.refused = (error as { errno?: number }).errno === 1045;
        return watched.refused;
      }
    });
    return (await Promise.all(changes)).includes(true);
  }
}
