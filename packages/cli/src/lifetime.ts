import { assembled, type Log, type OnStop } from '@nearside/protocol';

export const log: Log = (level, message) => {
  process.stderr.write(`${level === 'warn' ? 'warning: ' : ''}${message}\n`);
};

/** Rejects when the command is asked to end. */
export function untilAborted(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener('abort', () => reject(signal.reason));
  });
}

/**
 * Runs a command until it returns, fails, or is asked to end: by a signal, or by the exit of the process that forked
 * it. Whichever it is, all that the command registered with `onStop` is stopped before this settles.
 */
export async function runCommand(command: (onStop: OnStop, signal: AbortSignal) => Promise<void>): Promise<void> {
  const ending = new AbortController();
  for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'disconnect']) process.on(event, () => ending.abort());
  try {
    const running = await assembled(async (onStop) => {
      await command(onStop, ending.signal);
      return {};
    });
    await running.stop();
  } catch (error) {
    if (!ending.signal.aborted) throw error;
  }
}

/** Says that a node or fleet is ready, to the process that forked it or on standard output. */
export function announce(addresses: object, json: boolean | undefined, text: string): void {
  if (process.send && process.env.NEARSIDE_FORKED) process.send(addresses);
  else console.log(json ? JSON.stringify(addresses) : text);
}
