import { STABLE_VARIABLES } from '@nearside/analyzer';
import type { Admin } from './admin.ts';

const POLL_MS = 500;

/** Calls `onChange` when one of the server's global settings has changed. Returns a function that stops watching. */
export async function watchGlobals(admin: Admin, onChange: () => void): Promise<() => void> {
  const sql = `SHOW GLOBAL VARIABLES WHERE Variable_name IN ('${[...STABLE_VARIABLES].join("', '")}')`;
  const read = async (): Promise<string> => JSON.stringify(await admin.rows(sql));
  let known = await read();
  let timer: NodeJS.Timeout | undefined;
  const poll = async (): Promise<void> => {
    const now = await read().catch(() => known);
    if (now !== known) onChange();
    known = now;
    timer?.refresh();
  };
  timer = setTimeout(poll, POLL_MS);
  return () => {
    clearTimeout(timer);
    timer = undefined;
  };
}
