import { setTimeout as sleep } from 'node:timers/promises';
import type { Admin } from '../database/admin.ts';

const POLL_MS = 100;
const POLLS = 600;

/** A statement whose connection is lost may still be running, and commit later. Calls `announce` until it is gone. */
export async function followOrphan(admin: Admin, thread: number, announce: () => void): Promise<void> {
  announce();
  for (let polls = 0; polls < POLLS; polls++) {
    const rows = await admin.rows(`SELECT 1 FROM information_schema.processlist WHERE id = ${thread}`).catch(() => []);
    announce();
    if (rows.length === 0) return;
    await sleep(POLL_MS, undefined, { ref: false });
  }
}
