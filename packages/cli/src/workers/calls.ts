import type { Serializable } from 'node:child_process';
import type { Socket } from 'node:net';

type Methods = Record<string, (...args: never[]) => unknown>;

type Envelope =
  | { readonly id: number; readonly method: string; readonly args: never[] }
  | { readonly id: number; readonly method?: undefined; readonly result: unknown };

/** `process` in a forked child, or the child in its parent. */
export interface Endpoint {
  send(
    message: Serializable,
    socket: Socket | undefined,
    options: object,
    callback: (error: Error | null) => void,
  ): unknown;
  on(event: 'message', listener: (message: unknown, socket: unknown) => void): unknown;
  on(event: 'disconnect' | 'exit', listener: () => void): unknown;
}

/** Calls between a process and one that it has forked. A call to a process that has gone resolves to nothing. */
export class Calls<Theirs extends Methods> {
  readonly #endpoint: Endpoint;
  readonly #pending = new Map<number, (result: unknown) => void>();
  #lastId = 0;
  #gone = false;

  /** A socket that is sent with a call is its method's last argument. */
  constructor(endpoint: Endpoint, mine: Methods) {
    this.#endpoint = endpoint;
    endpoint.on('message', async (message, socket) => {
      const envelope = message as Envelope;
      if (envelope.method === undefined) {
        this.#pending.get(envelope.id)?.(envelope.result);
        this.#pending.delete(envelope.id);
      } else {
        this.#send({ id: envelope.id, result: await mine[envelope.method]?.(...envelope.args, socket as never) });
      }
    });
    endpoint.on('exit', () => {
      this.#gone = true;
      for (const resolve of this.#pending.values()) resolve(undefined);
    });
  }

  call<M extends keyof Theirs & string>(
    method: M,
    args: readonly unknown[] = [],
    socket?: Socket,
  ): Promise<Awaited<ReturnType<Theirs[M]>> | undefined> {
    return new Promise((resolve) => {
      if (this.#gone) return resolve(undefined);
      this.#pending.set(++this.#lastId, resolve as (result: unknown) => void);
      this.#send({ id: this.#lastId, method, args: args as never[] }, socket);
    });
  }

  #send(envelope: Envelope, socket?: Socket): void {
    this.#endpoint.send(envelope, socket, {}, (error) => error && socket?.destroy());
  }
}
