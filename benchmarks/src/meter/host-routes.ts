import { z } from 'zod';

/** Serves a `hostIdentity`. */
export const IDENTITY_PATH = '_bench/identity';
/** A DELETE makes the meter forget the rows that it has seen. */
export const HISTORY_PATH = '_bench/history';

/** Tells one schema of one server from any other, by whatever address it is reached. */
export const DATABASE_NAME_SQL = "SELECT CONCAT(DATABASE(), ' at ', @@hostname, ':', @@port) AS name";

/** `database` is null if the host could not ask. */
export const hostIdentity = z.object({ workload: z.string(), database: z.string().nullable() });
