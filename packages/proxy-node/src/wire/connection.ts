import {
  COM,
  type Command,
  encodeError,
  encodeOk,
  frameAll,
  type Log,
  messageOf,
  PacketTooLarge,
  ProtocolError,
  payloadsOf,
  ServerError,
} from '@nearside/protocol';
import type { ProfileState } from '../sessions/profile-state.ts';
import { type Reply, Session, type SessionServices } from '../sessions/session.ts';
import { type Channel, Disconnected } from './channel.ts';
import { Login, type LoginOptions } from './login.ts';
import { Statements, wrongArguments } from './statements.ts';

export interface WireServices extends SessionServices, LoginOptions {
  readonly log: Log;
  /** Finds another client of this proxy. */
  client(id: number): ClientConnection | undefined;
}

const LOGIN_TIMEOUT_MS = 10_000;
const RELAYED = new Set<number>([COM.INIT_DB, COM.FIELD_LIST, COM.STATISTICS, COM.SET_OPTION]);

/** One client of the MySQL port. */
export class ClientConnection {
  readonly #channel: Channel;
  readonly #services: WireServices;
  readonly #login: Login;
  #session: Session | undefined;
  #statements = new Statements();
  /** The profile at login, which a reset goes back to. */
  #initial: ProfileState | undefined;

  constructor(id: number, channel: Channel, services: WireServices) {
    this.#channel = channel;
    this.#services = services;
    this.#login = new Login(channel, services);
    this.#await(this.#logIn(this.#login.greet(id)));
  }

  /** Call this once the socket has closed. */
  closed(): void {
    this.#session?.close();
  }

  /** As on the database, an account may kill its own connections. */
  #kill = (id: number, connection: boolean): void => {
    const other = this.#services.client(id);
    const session = other ? other.#session : undefined;
    if (!other || !session)
      throw new ServerError({ errno: 1094, sqlState: 'HY000', message: `Unknown thread id: ${id}` });
    if (session.state.profile.user !== this.#session?.state.profile.user)
      throw new ServerError({ errno: 1095, sqlState: 'HY000', message: `You are not owner of thread ${id}` });
    session.cancel();
    if (connection) other.#channel.destroy();
  };

  /** Runs commands until one has to wait. A hit never does. */
  #pump = (): void => {
    const channel = this.#channel;
    try {
      for (let payload = channel.packets.next(); payload; payload = channel.packets.next()) {
        const waiting = this.#dispatch(payload, this.#session as Session);
        if (waiting || channel.isBlocked || !channel.isOpen) {
          this.#await(waiting);
          return;
        }
      }
    } catch (error) {
      this.#await(Promise.reject(error));
    }
  };

  async #await(work: Promise<void> | undefined): Promise<void> {
    const channel = this.#channel;
    if (channel.onPackets === this.#pump) channel.onPackets = undefined;
    try {
      await work;
    } catch (error) {
      this.#fail(error);
    }
    channel.whenDrained(() => {
      if (!channel.isOpen) return this.closed();
      channel.onPackets = this.#pump;
      channel.resume();
      if (channel.packets.bufferedBytes > 0) this.#pump();
    });
  }

  #fail(error: unknown): void {
    const channel = this.#channel;
    if (error instanceof ServerError) channel.answer(encodeError(error));
    else if (error instanceof PacketTooLarge)
      channel.answer(
        encodeError({ errno: 1153, sqlState: '08S01', message: "Got a packet bigger than 'max_allowed_packet' bytes" }),
      );
    else if (error instanceof ProtocolError)
      channel.answer(encodeError({ errno: 1043, sqlState: '08S01', message: `Nearside: ${error.message}` }));
    else if (!(error instanceof Disconnected))
      this.#services.log('warn', `dropped a client after an internal error: ${messageOf(error)}`);
    if (!(error instanceof ServerError) || !this.#session || this.#session.isLost) channel.end();
  }

  async #logIn(authenticating: Promise<ProfileState>): Promise<void> {
    const channel = this.#channel;
    const timer = setTimeout(() => channel.destroy(), LOGIN_TIMEOUT_MS);
    this.#session?.close();
    this.#session = undefined;
    this.#initial = await authenticating.finally(() => clearTimeout(timer));
    this.#session = await Session.open(this.#services, this.#initial);
    this.#statements = new Statements();
    channel.packets.maxPayloadBytes = this.#services.welcome().server.maxPacketBytes;
    channel.answer(encodeOk(this.#session.status));
  }

  #dispatch(payload: Buffer, session: Session): Promise<void> | undefined {
    const channel = this.#channel;
    const code = payload[0] ?? 0;
    switch (code) {
      case COM.QUERY: {
        const command = { code, sql: payload.toString('latin1', 1) };
        const entry = session.hit(payload.toString('latin1'), command);
        return entry ? void channel.write(entry.reply) : this.#run(session, command);
      }
      case COM.STMT_EXECUTE: {
        const statement = this.#statements.get(payload, 'execute');
        const block = statement.block(payload);
        const command = statement.command(block, session.schema);
        const entry =
          command.schema === undefined ? session.hit(statement.key + block.toString('latin1'), command) : undefined;
        return entry ? void channel.write(entry.reply) : this.#run(session, command);
      }
      case COM.STMT_PREPARE:
        return this.#prepare(session, payload.toString('latin1', 1));
      case COM.STMT_SEND_LONG_DATA:
        return void this.#statements.find(payload)?.addLongData(payload, channel.packets.maxPayloadBytes);
      case COM.STMT_CLOSE:
        return void this.#statements.close(payload);
      case COM.STMT_RESET:
        this.#statements.get(payload, 'reset').reset();
        return void channel.answer(encodeOk(session.status));
      case COM.STMT_FETCH:
        throw new ServerError({ errno: 1421, sqlState: 'HY000', message: 'The statement has no open cursor' });
      case COM.PING:
        if (session.isLost) throw new Disconnected();
        return void channel.answer(encodeOk(session.status));
      case COM.PROCESS_KILL:
        return this.#run(session, {
          code: COM.QUERY,
          sql: `KILL ${payload.length >= 5 ? payload.readUInt32LE(1) : 0}`,
        });
      case COM.RESET_CONNECTION:
        return this.#logIn(Promise.resolve((this.#initial as ProfileState).with({ schema: session.schema })));
      case COM.CHANGE_USER:
        return this.#logIn(this.#login.changeUser(payload));
      case COM.QUIT:
        return void channel.end();
      default:
        if (RELAYED.has(code)) return this.#run(session, { code, sql: payload.toString('latin1', 1) });
        throw new ServerError({ errno: 1047, sqlState: '08S01', message: 'Unknown command' });
    }
  }

  async #prepare(session: Session, sql: string): Promise<void> {
    const chunks: Buffer[] = [];
    this.#statements.reserve();
    const onData = (chunk: Buffer, taken: () => void): void => {
      chunks.push(chunk);
      taken();
    };
    const { bytes } = await session.run({ code: COM.STMT_PREPARE, sql }, { onData });
    this.#send(session, this.#statements.add(sql, session.schema, Buffer.concat([...chunks, bytes as Buffer])));
  }

  async #run(session: Session, command: Command): Promise<void> {
    const channel = this.#channel;
    let streamed = false;
    const onData = (chunk: Buffer, taken: () => void): void => {
      streamed = true;
      channel.write(chunk);
      channel.whenDrained(taken);
    };
    try {
      const { bytes } = await session.run(command, { onData, kill: this.#kill });
      this.#send(session, streamed ? bytes : this.#renumbered(bytes));
    } catch (error) {
      // Part of a packet may have gone, so there is no way to send an error.
      if (streamed) throw new Disconnected();
      throw error instanceof ProtocolError ? wrongArguments() : error;
    }
  }

  /** A command and the one that the home made of it may differ in how many packets they took. */
  #renumbered(bytes: Reply['bytes']): Reply['bytes'] {
    const next = (this.#channel.packets.sequence + 1) & 0xff;
    return typeof bytes === 'string' || bytes[3] === next ? bytes : frameAll(payloadsOf(bytes), next);
  }

  /** A client whose transaction or state is gone must not carry on as if it were not. */
  #send(session: Session, bytes: Reply['bytes']): void {
    this.#channel.write(bytes);
    if (session.isLost) this.#channel.end();
  }
}
