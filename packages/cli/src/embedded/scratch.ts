import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { messageOf, SetupError } from '@nearside/protocol';

/**
 * Each input line is the process group now at work, or empty for none. Input ends when the owner does, however it
 * dies. A dying process can still create a file, hence the second try.
 */
const WATCHDOG = `
trap '' HUP INT TERM
group=
while read -r line; do group=$line; done
[ -z "$group" ] || kill -s KILL -- "-$group"
rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }`;

/** The child reports itself, holding the watchdog's input open until it has: no instant leaves it unwatched. */
const REPORT_THEN_EXEC = 'echo $$ >&3 && exec "$@" 3>&-';

const MAX_OUTPUT_CHARS = 64 * 1024;

export interface Exit {
  /** Null after a signal. */
  readonly code: number | null;
  /** The end of standard output and standard error, interleaved. */
  readonly output: string;
}

export interface Child {
  readonly pid: number;
  readonly running: boolean;
  /** Never rejects. */
  readonly exited: Promise<Exit>;
  /** Does nothing once the process has ended. */
  kill(signal: NodeJS.Signals): void;
}

export interface ChildOptions {
  readonly env?: NodeJS.ProcessEnv;
  readonly input?: string;
}

/**
 * A private directory and one child process at a time working in it, neither of which outlives this process.
 * Children get a session of their own, so the terminal's Ctrl-C reaches only the owner, who decides when they stop.
 */
export class Scratch {
  readonly directory: string;
  readonly #watchdog: Writable;
  readonly #watchdogExited: Promise<void>;
  #child: Child | undefined;
  #removal: Promise<void> | undefined;

  /** `variable` names the environment variable with which a user can move `parent`. */
  constructor(parent: string, prefix: string, variable: string) {
    try {
      mkdirSync(parent, { recursive: true });
      this.directory = mkdtempSync(join(resolve(parent), prefix));
    } catch (error) {
      throw new SetupError(
        `cannot create a directory in ${parent} (${messageOf(error)})`,
        `set ${variable} to a writable directory`,
      );
    }
    const watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'nearside-watchdog', this.directory], {
      cwd: '/',
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.#watchdog = watchdog.stdin.on('error', ignore);
    this.#watchdogExited = new Promise((done) => watchdog.on('error', ignore).on('close', () => done()));
  }

  spawn(command: string, args: readonly string[], options: ChildOptions = {}): Child {
    if (this.#removal) throw new Error(`${this.directory} has been removed`);
    if (this.#child?.running) throw new Error(`a process is already at work in ${this.directory}`);
    const subprocess = spawn('/bin/sh', ['-c', REPORT_THEN_EXEC, 'sh', command, ...args], {
      cwd: this.directory,
      detached: true,
      env: options.env,
      stdio: ['pipe', 'pipe', 'pipe', this.#watchdog],
    }) as ChildProcessByStdio<Writable, Readable, Readable>;
    const pid = subprocess.pid;
    let running = pid !== undefined;
    let output = '';
    const collect = (text: string): void => {
      output = (output + text).slice(-MAX_OUTPUT_CHARS);
    };
    subprocess.stdin.on('error', ignore).end(options.input);
    subprocess.stdout.setEncoding('utf8').on('data', collect);
    subprocess.stderr.setEncoding('utf8').on('data', collect);
    subprocess.on('error', (error) => collect(messageOf(error)));
    subprocess.on('exit', () => {
      running = false;
      // The id is free for reuse from here on, so the watchdog must forget it.
      this.#watchdog.write('\n');
    });
    this.#child = {
      pid: pid ?? Number.NaN,
      get running(): boolean {
        return running;
      },
      exited: new Promise((done) => subprocess.on('close', (code) => done({ code, output }))),
      kill(signal: NodeJS.Signals): void {
        if (!running || pid === undefined) return;
        try {
          process.kill(-pid, signal);
        } catch {
          // It has just ended by itself; `exited` is about to say so.
        }
      },
    };
    return this.#child;
  }

  /** Runs a command to its end. An abort kills it, and rejects once it is gone. */
  async run(command: string, args: readonly string[], options: ChildOptions & { signal?: AbortSignal }): Promise<Exit> {
    const { signal } = options;
    signal?.throwIfAborted();
    const child = this.spawn(command, args, options);
    const kill = (): void => child.kill('SIGKILL');
    signal?.addEventListener('abort', kill);
    const exit = await child.exited;
    signal?.removeEventListener('abort', kill);
    signal?.throwIfAborted();
    return exit;
  }

  /** Kills the child and deletes the directory. Safe to call again. */
  remove(): Promise<void> {
    this.#removal ??= (async (): Promise<void> => {
      this.#child?.kill('SIGKILL');
      await this.#child?.exited;
      this.#watchdog.end();
      await this.#watchdogExited;
      // Only needed if somebody killed the watchdog.
      await rm(this.directory, { recursive: true, force: true });
    })();
    return this.#removal;
  }
}

function ignore(): void {}
