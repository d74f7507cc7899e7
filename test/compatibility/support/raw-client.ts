// A MySQL client that returns replies as they came, and shares no code with the proxy.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';

export const MAX_PAYLOAD = 0xffffff;
export const CAN = { FOUND_ROWS: 2, MULTI_STATEMENTS: 1 << 16, SESSION_TRACK: 1 << 23, DEPRECATE_EOF: 1 << 24 };
/** LONG_FLAG, CONNECT_WITH_DB, PROTOCOL_41, TRANSACTIONS, SECURE_CONNECTION, both MULTI_RESULTS, PLUGIN_AUTH. */
const BASIC = 4 | 8 | (1 << 9) | (1 << 13) | (1 << 15) | (3 << 17) | (1 << 19);
const MORE_RESULTS = 8;
const CURSOR_EXISTS = 64;

export function uint(value, length) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
  return bytes.subarray(0, length);
}

export const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

export function sized(value) {
  const { length } = Buffer.from(value);
  return bytes(length < 251 ? [length] : bytes([0xfe], uint(length, 8)), value);
}

function scramble(password, nonce) {
  const sha1 = (...parts) =>
    createHash('sha1')
      .update(bytes(...parts))
      .digest();
  const mask = sha1(nonce, sha1(sha1(password)));
  return password ? sha1(password).map((byte, at) => byte ^ mask[at]) : [];
}

/** The length-encoded integer at `at`, and where it ends. */
function lengthAt(payload, at) {
  const size = { 252: 2, 253: 3, 254: 8 }[payload[at]] ?? 0;
  return [size ? payload.readUIntLE(at + 1, Math.min(size, 6)) : payload[at], at + 1 + size];
}

const isEnd = (payload) => payload[0] === 0xfe && payload.length < MAX_PAYLOAD;

export const errnoOf = (reply) => (reply.at(-1)[0] === 0xff ? reply.at(-1).readUInt16LE(1) : undefined);

/** A reply in a form that makes a readable difference. */
export function shown(reply) {
  return reply.map((payload) =>
    payload.length > 4096
      ? `${payload.length} bytes ${createHash('md5').update(payload).digest('hex')}`
      : payload.toString('latin1').replace(/[^ -~]/g, (char) => `<${char.charCodeAt(0).toString(16)}>`),
  );
}

/** Its methods resolve to a reply's payloads, and reject if a sequence number is wrong or the server hangs up. */
export class RawClient {
  socket;
  id;
  offered;
  /** The server's last word on the login. */
  login;
  #deprecateEof;
  #sequence = 0;

  static async open(url, { capabilities = 0, collation = 45, plugin = 'mysql_native_password' } = {}) {
    const { hostname, port, username, password, pathname } = new URL(url);
    const client = new RawClient();
    client.socket = connect({ host: hostname, port: Number(port), noDelay: true }).on('error', () => undefined);
    client.#deprecateEof = (capabilities & CAN.DEPRECATE_EOF) !== 0;
    const greeting = await client.read();
    const at = greeting.indexOf(0, 1) + 1;
    client.id = greeting.readUInt32LE(at);
    client.offered = greeting.readUInt16LE(at + 13) | (greeting.readUInt16LE(at + 18) << 16);
    const nonce = bytes(greeting.subarray(at + 4, at + 12), greeting.subarray(at + 31, at + 43));
    const answer = plugin === 'mysql_native_password' ? scramble(password, nonce) : [];
    const head = bytes(uint(BASIC | capabilities, 4), uint(2 ** 30, 4), [collation], Buffer.alloc(23));
    client.#write(bytes(head, `${username}\0`, sized(answer), `${pathname.slice(1)}\0${plugin}\0`));
    client.login = await client.#authenticate(password);
    return client;
  }

  /** For commands that have no reply, and for those whose reply is read later. */
  post(...parts) {
    this.#sequence = 0;
    this.#write(bytes(...parts));
  }

  /** For commands whose reply is one packet. */
  async command(...parts) {
    this.post(...parts);
    return [await this.read()];
  }

  query(sql) {
    this.post([0x03], sql);
    return this.results();
  }

  /** The cells of a text result, or the error's number. */
  async cells(sql) {
    const reply = await this.query(sql);
    if (errnoOf(reply)) return errnoOf(reply);
    return reply.slice(reply[0][0] + (this.#deprecateEof ? 1 : 2), -1).map((row) => {
      const cells = [];
      for (let at = 0; at < row.length; ) {
        const [length, start] = lengthAt(row, at);
        at = length === 0xfb && start === at + 1 ? start : start + length;
        cells.push(row[start - 1] === 0xfb && at === start ? null : row.toString('utf8', start, at));
      }
      return cells;
    });
  }

  /** The statement's id is left out of `reply`, since each server numbers them its own way. */
  async prepare(sql) {
    const reply = await this.command([0x16], sql);
    if (errnoOf(reply)) return { reply };
    const id = Buffer.from(reply[0].subarray(1, 5));
    for (const count of [reply[0].readUInt16LE(5), reply[0].readUInt16LE(7)])
      for (let left = count + (count && !this.#deprecateEof ? 1 : 0); left > 0; left--) reply.push(await this.read());
    reply[0].fill(0, 1, 5);
    return { id, reply };
  }

  /** A parameter is [type, encoded value]; null stands for NULL, and no value for long data. */
  execute({ id }, parameters = [], { cursor = false, sendTypes = true } = {}) {
    const nulls = Buffer.alloc((parameters.length + 7) >> 3);
    for (const [at, [, value]] of parameters.entries()) if (value === null) nulls[at >> 3] |= 1 << (at & 7);
    const types = sendTypes ? parameters.map(([type]) => uint(type, 2)) : [];
    const block = [nulls, [Number(sendTypes)], ...types, ...parameters.map(([, value]) => value ?? [])];
    this.post([0x17], id, [Number(cursor)], uint(1, 4), ...(parameters.length > 0 ? block : []));
    return this.results(cursor);
  }

  fetch({ id }, count) {
    this.post([0x1c], id, uint(count, 4));
    return this.rows();
  }

  async changeUser(user, password, schema) {
    this.post([0x11], `${user}\0`, [0], `${schema}\0`, uint(45, 2), 'client_unknown\0');
    return this.#authenticate(password);
  }

  async rows(reply = []) {
    do reply.push(await this.read());
    while (!isEnd(reply.at(-1)) && !errnoOf(reply));
    return reply;
  }

  async results(cursor = false) {
    const reply = [];
    for (;;) {
      const first = await this.read();
      reply.push(first);
      if (first[0] !== 0 && first[0] !== 0xff) {
        for (let left = lengthAt(first, 0)[0] + (this.#deprecateEof ? 0 : 1); left > 0; left--) {
          reply.push(await this.read());
          if (errnoOf(reply)) return reply;
        }
        if (cursor && !this.#deprecateEof && reply.at(-1)[3] & CURSOR_EXISTS) return reply;
        await this.rows(reply);
      }
      const last = reply.at(-1);
      const statusAt = last[0] === 0 ? lengthAt(last, lengthAt(last, 1)[1])[1] : 3;
      if (errnoOf(reply) || !(last[statusAt] & MORE_RESULTS)) return reply;
    }
  }

  async read() {
    const parts = [];
    do {
      const header = await this.#take(4);
      if (header[3] !== (this.#sequence++ & 0xff))
        throw new Error(`got sequence number ${header[3]} for ${(this.#sequence - 1) & 0xff}`);
      parts.push(await this.#take(header.readUIntLE(0, 3)));
    } while (parts.at(-1).length === MAX_PAYLOAD);
    return Buffer.concat(parts);
  }

  async #authenticate(password) {
    const first = await this.read();
    if (first[0] !== 0xfe) return [first];
    const at = first.indexOf(0) + 1;
    this.#write(bytes(scramble(password, first.subarray(at, at + 20))));
    return [await this.read()];
  }

  async #take(length) {
    const { socket } = this;
    const chunks = [];
    for (let left = length; left > 0; ) {
      const chunk = socket.read(Math.min(left, socket.readableLength || 1));
      if (chunk) {
        chunks.push(chunk);
        left -= chunk.length;
      } else if (socket.readableEnded || socket.destroyed) throw new Error('the server hung up');
      else {
        const done = new AbortController();
        await Promise.race(['readable', 'close'].map((event) => once(socket, event, done))).catch(() => undefined);
        done.abort();
      }
    }
    return Buffer.concat(chunks);
  }

  #write(payload) {
    for (let at = 0; at <= payload.length; at += MAX_PAYLOAD) {
      const part = payload.subarray(at, at + MAX_PAYLOAD);
      this.socket.write(bytes(uint(part.length, 3), [this.#sequence++ & 0xff], part));
    }
  }
}
