import { bindingsOf, type Dialect, type Literal, lex, toBytes } from '@nearside/analyzer';
import { COM, decodeResultSet, encodeParameters, literalsOf, type Summary, TYPE, uint } from '@nearside/protocol';
import { openAdminConnection } from '../../packages/home-server/src/database/admin.ts';
import { type Connection, commandPayload } from '../../packages/home-server/src/database/connection.ts';
import { readFacts } from '../../packages/home-server/src/database/facts.ts';
import type { Server } from '../../packages/home-server/src/database/server.ts';
import type { DatabaseAddress } from '../../packages/home-server/src/database/url.ts';
import type { Statement } from './scenario.ts';

function encoded({ parameters = [] }: Statement) {
  return encodeParameters(
    parameters.map((value) => {
      if (value === null) return { type: TYPE.NULL, value: undefined };
      if (typeof value === 'string')
        return { type: TYPE.VAR_STRING, value: Buffer.concat([uint(Buffer.byteLength(value), 1), Buffer.from(value)]) };
      if (typeof value === 'number') return { type: TYPE.DOUBLE, value: Buffer.from(Float64Array.of(value).buffer) };
      return { type: TYPE.LONGLONG, value: Buffer.from(BigInt64Array.of(value).buffer) };
    }),
  );
}

/** A statement as the product reads it. */
export function read(statement: Statement, dialect: Dialect) {
  const lexed = lex(toBytes(statement.sql), dialect);
  const parameters = literalsOf(encoded(statement));
  return { lexed, parameters, bindings: bindingsOf(lexed?.tokens ?? [], parameters) };
}

/** One session on the database. */
export class Client {
  readonly connection: Connection;
  readonly #server: Server;
  readonly #prepared = new Map<string, number>();

  private constructor(connection: Connection, server: Server) {
    this.connection = connection;
    this.#server = server;
  }

  static async open(address: DatabaseAddress, server: Server): Promise<Client> {
    return new Client(await openAdminConnection(address), server);
  }

  async set(settings: string | undefined): Promise<Dialect> {
    if (settings) await this.connection.query(`SET ${settings}`);
    return (await readFacts(this.connection, this.#server)).dialect;
  }

  /** `rows` is absent if the statement failed. */
  async run(statement: Statement): Promise<{ summary: Summary; rows?: Literal[][] }> {
    const sql = toBytes(statement.sql);
    const binary = statement.parameters !== undefined;
    if (binary && !this.#prepared.has(sql)) {
      const { summary, reply } = await this.connection.collect(commandPayload(COM.STMT_PREPARE, sql));
      if (summary.errno) return { summary };
      this.#prepared.set(sql, reply.readUInt32LE(5));
    }
    const { summary, reply } = await this.connection.collect(
      binary
        ? Buffer.concat([
            uint(COM.STMT_EXECUTE, 1),
            uint(this.#prepared.get(sql), 4),
            uint(0, 1),
            uint(1, 4),
            encoded(statement).block,
          ])
        : commandPayload(COM.QUERY, sql),
    );
    return summary.errno
      ? { summary }
      : { summary, rows: decodeResultSet(reply, { binary, deprecateEof: false }).rows };
  }
}
