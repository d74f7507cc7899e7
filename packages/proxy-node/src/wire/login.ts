import type { SecureContext } from 'node:tls';
import {
  CACHING_SHA2_PASSWORD,
  CLIENT,
  checkScramble,
  NATIVE_PASSWORD,
  type Plugin,
  SESSION_CAPABILITY_MASK,
  ServerError,
  verifiersOf,
  type Welcome,
} from '@nearside/protocol';
import { ProfileState } from '../sessions/profile-state.ts';
import type { Channel } from './channel.ts';
import {
  type Credentials,
  createNonce,
  decodeChangeUser,
  decodeHandshakeResponse,
  encodeAuthSwitch,
  encodeGreeting,
  offeredCapabilities,
  SSL_REQUEST_BYTES,
  type Terms,
} from './handshake.ts';

export interface LoginOptions {
  readonly welcome: () => Welcome;
  /** The plugin that the greeting names. Clients may use either. */
  readonly plugin: Plugin;
  /** If set, clients may use TLS; with `required`, they must. */
  readonly tls?: { readonly context: SecureContext; readonly required: boolean } | undefined;
}

const FAST_AUTH_SUCCESS = Buffer.of(1, 3);
/** An unknown user is checked against this, so that it takes as long to refuse as a wrong password. */
const NOBODY = verifiersOf(createNonce().toString());

/** Authenticates one client, at the proxy. Its methods reject with the ServerError that the client is to get. */
export class Login {
  readonly #channel: Channel;
  readonly #options: LoginOptions;
  #nonce = createNonce();
  #terms: Terms = { capabilities: 0, extendedMetadata: false };
  #collation = 0;

  constructor(channel: Channel, options: LoginOptions) {
    this.#channel = channel;
    this.#options = options;
  }

  async greet(id: number): Promise<ProfileState> {
    const channel = this.#channel;
    const { tls, plugin, welcome } = this.#options;
    const { server } = welcome();
    const offered = offeredCapabilities(server, tls !== undefined);
    channel.packets.sequence = -1;
    channel.answer(encodeGreeting(server, offered, id, this.#nonce, plugin));
    let payload = await channel.read();
    if (tls && payload.length === SSL_REQUEST_BYTES && payload.readUInt32LE() & CLIENT.SSL) {
      channel.startTls(tls.context);
      payload = await channel.read();
    } else if (tls?.required)
      throw new ServerError({
        errno: 3159,
        sqlState: 'HY000',
        message: 'Nearside: this proxy accepts only TLS connections',
      });
    const response = decodeHandshakeResponse(payload, offered, server);
    this.#terms = response;
    return this.#check(response);
  }

  changeUser(payload: Buffer): Promise<ProfileState> {
    return this.#check(decodeChangeUser(payload, this.#terms));
  }

  async #check({ user, schema, collation, ...given }: Credentials): Promise<ProfileState> {
    const channel = this.#channel;
    const { accounts, server } = this.#options.welcome();
    const verifiers = (Object.hasOwn(accounts, user) && accounts[user]) || NOBODY;
    let plugin: Plugin = given.plugin === CACHING_SHA2_PASSWORD ? given.plugin : NATIVE_PASSWORD;
    let { answer } = given;
    let accepted = checkScramble(plugin, verifiers, this.#nonce, answer);
    // The client may have used another plugin, an older nonce, or none.
    if (!accepted && given.plugin !== undefined) {
      ({ plugin } = this.#options);
      this.#nonce = createNonce();
      channel.answer(encodeAuthSwitch(plugin, this.#nonce));
      answer = await channel.read();
      accepted = checkScramble(plugin, verifiers, this.#nonce, answer);
    }
    if (!accepted) {
      const message = `Access denied for user '${user.slice(0, 128)}'@'${channel.host}' (using password: ${answer.length > 1 ? 'YES' : 'NO'})`;
      throw new ServerError({ errno: 1045, sqlState: '28000', message });
    }
    if (plugin === CACHING_SHA2_PASSWORD && answer.length > 1) channel.answer(FAST_AUTH_SUCCESS);
    this.#collation = collation || this.#collation || server.collation;
    const { capabilities, extendedMetadata } = this.#terms;
    return new ProfileState({
      user,
      schema,
      capabilities: capabilities & SESSION_CAPABILITY_MASK,
      extendedMetadata,
      collation: this.#collation,
      settings: [],
    });
  }
}
