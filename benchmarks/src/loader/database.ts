import { messageOf, SetupError } from '@nearside/protocol';
import { type Connection, createConnection } from 'mysql2/promise';

/** Runs `work` on a connection straight to the database, and closes it. */
export async function withDatabase<T>(url: string, work: (connection: Connection) => Promise<T>): Promise<T> {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (!parsed || parsed.pathname.length < 2) {
    throw new SetupError('the database URL names no schema', 'write it like mysql://user:password@host:3306/schema');
  }
  const connection = await createConnection(url).catch((error: unknown) => {
    throw new SetupError(
      `cannot connect to the database at ${parsed.host} (${messageOf(error)})`,
      'check the URL and that the server is running',
    );
  });
  try {
    return await work(connection);
  } finally {
    await connection.end().catch(() => connection.destroy());
  }
}
