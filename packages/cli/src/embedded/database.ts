import { randomBytes, randomInt } from 'node:crypto';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { SetupError } from '@nearside/protocol';
import { mariadbServer } from './binaries.ts';
import { type Child, Scratch } from './scratch.ts';
import { HOST, type Instance, initialize, launch, PortTakenError, SCHEMA, USER } from './server.ts';

export interface EmbeddedDatabase {
  /** `mysql://nearside:PASSWORD@127.0.0.1:PORT/nearside`, an account that may do everything. */
  readonly url: string;
  /** The server process; it changes with each restart. */
  readonly pid: number;
  readonly directory: string;
  /**
   * Starts again on the same data and port: after a clean shutdown, a `kill` (SIGKILL), or a death by other hands.
   * `whileStopped` may copy or replace `data` in the directory.
   */
  restart(options?: { kill?: boolean; whileStopped?: () => Promise<void> }): Promise<void>;
  /** Ends the server and deletes its data. Safe to call again, or during a restart, which then rejects. */
  stop(): Promise<void>;
}

export interface EmbeddedDatabaseOptions {
  /** Server options that override the defaults, such as `--skip-log-bin`. */
  readonly serverArguments?: readonly string[];
  readonly onProgress?: (line: string) => void;
  /** Cancels the start, which cleans up and rejects with the signal's reason. It has no effect afterwards. */
  readonly signal?: AbortSignal;
}

/** Below the ports that kernels hand out by themselves, so that no socket is given ours during a restart. */
const PORT_RANGE = [12_000, 32_000] as const;
const PORT_ATTEMPTS = 20;

/**
 * Starts a private MariaDB in a scratch directory. The server does not see the terminal's signals: the caller calls
 * `stop()`. If this process ends without doing so, a watchdog removes both the server and the directory.
 */
export async function startEmbeddedDatabase(options: EmbeddedDatabaseOptions = {}): Promise<EmbeddedDatabase> {
  const { serverArguments = [], onProgress, signal } = options;
  const program = await mariadbServer(options);
  onProgress?.('Starting the embedded database');
  const scratch = new Scratch(tmpdir(), 'nearside-db-', 'TMPDIR');
  const instance: Instance = { program, scratch, serverArguments, password: randomBytes(16).toString('hex') };
  try {
    await initialize(instance, signal);
    for (let attempt = 0; attempt < PORT_ATTEMPTS; attempt++) {
      const port = randomInt(...PORT_RANGE);
      if (!(await isFree(port))) continue;
      try {
        return handle(instance, port, await launch(instance, port, signal));
      } catch (error) {
        if (!(error instanceof PortTakenError)) throw error;
      }
    }
    throw new SetupError(`the embedded database found no free port on ${HOST}`, 'pass --db URL');
  } catch (error) {
    await scratch.remove();
    throw error;
  }
}

function handle(instance: Instance, port: number, first: Child): EmbeddedDatabase {
  const stopping = new AbortController();
  let server = first;
  let restarts: Promise<unknown> = Promise.resolve();
  return {
    url: `mysql://${USER}:${instance.password}@${HOST}:${port}/${SCHEMA}`,
    directory: instance.scratch.directory,
    get pid(): number {
      return server.pid;
    },
    restart({ kill = false, whileStopped } = {}): Promise<void> {
      const restart = restarts.then(async () => {
        server.kill(kill ? 'SIGKILL' : 'SIGTERM');
        // A frozen server has to run in order to shut down.
        server.kill('SIGCONT');
        await server.exited;
        await whileStopped?.();
        server = await launch(instance, port, stopping.signal);
      });
      restarts = restart.catch(() => {});
      return restart;
    },
    stop(): Promise<void> {
      stopping.abort(new Error('the embedded database has been stopped'));
      return instance.scratch.remove();
    },
  };
}

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = createServer((socket) => socket.destroy());
    probe.on('error', () => resolve(false)).listen(port, HOST, () => probe.close(() => resolve(true)));
  });
}
