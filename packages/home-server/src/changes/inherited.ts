import { Admin } from '../database/admin.ts';
import type { DatabaseAddress } from '../database/url.ts';

const POLL_MS = 100;
const RUNNING = `SELECT id FROM information_schema.processlist
  WHERE command IN ('Query', 'Execute') AND id <> CONNECTION_ID() AND user = SUBSTRING_INDEX(USER(), '@', 1)`;

/**
 * A statement that an earlier home sent may still be running, and commit long after that home has gone. Without the
 * binary log there is no telling what it changed, so `onEnd` is called whenever one of the account's statements that
 * are running now has ended. Resolves to a function that stops watching.
 */
export async function watchInherited(address: DatabaseAddress, onEnd: () => void): Promise<() => void> {
  const admin = new Admin(address);
  const running = async (): Promise<Set<string | undefined>> => new Set((await admin.rows(RUNNING)).flat());
  let inherited = [...(await running())];
  let timer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    clearTimeout(timer);
    timer = undefined;
    admin.close();
  };
  const poll = async (): Promise<void> => {
    const now = await running().catch(() => new Set(inherited));
    if (inherited.some((id) => !now.has(id))) onEnd();
    inherited = inherited.filter((id) => now.has(id));
    if (inherited.length === 0) stop();
    timer?.refresh();
  };
  if (inherited.length > 0) timer = setTimeout(poll, POLL_MS);
  else stop();
  return stop;
}
