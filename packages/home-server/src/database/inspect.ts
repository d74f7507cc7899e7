import type { SchemaDefinition } from '@nearside/analyzer';
import { Admin } from './admin.ts';
import { readSchema } from './read-schema.ts';
import { checkLogin } from './server.ts';
import { parseDatabaseUrl } from './url.ts';

/** Reads a live database's structure as a home would. `schema` is the one in the URL. */
export async function inspectDatabase(
  url: string,
): Promise<{ schema: string | undefined; definition: SchemaDefinition }> {
  const address = parseDatabaseUrl(url);
  await checkLogin(address, address, address.schema);
  const admin = new Admin(address);
  try {
    return { schema: address.schema, definition: await readSchema(admin) };
  } finally {
    admin.close();
  }
}
