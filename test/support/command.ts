// The built `nearside` command, as separate processes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../../bin/nearside.js', import.meta.url));

export function nearside(args, env = {}) {
  const child = spawn(process.execPath, [BIN, ...args], {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].on('data', (chunk) => Object.assign(output, { [name]: output[name] + chunk }));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  const firstLine = once(createInterface({ input: child.stdout }), 'line');
  return {
    child,
    output,
    ended,
    /** What `--json` prints. */
    ready: () =>
      Promise.race([
        firstLine.then(([line]) => JSON.parse(line)),
        ended.then(({ stderr }) => Promise.reject(new Error(stderr))),
      ]),
    stop(signal = 'SIGINT') {
      child.kill(signal);
      child.kill('SIGCONT');
      return ended;
    },
  };
}

export async function getJson(url, options?) {
  return (await fetch(url, options)).json();
}

export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return true;
  } catch {
    return false;
  }
}
