import { z } from 'zod';

/** The most SET statements that one profile replays. A session that needs more keeps its connection instead. */
export const MAX_SETTINGS = 32;

/** Everything about a session that shapes its replies. Sessions with equal profiles share entries and connections. */
export const Profile = z.object({
  user: z.string(),
  schema: z.string().optional(),
  capabilities: z.number().int(),
  extendedMetadata: z.boolean(),
  collation: z.number().int(),
  /** The client's own SET statements, as byte strings, in the order to run them. */
  settings: z.array(z.string()).max(MAX_SETTINGS),
});
export type Profile = z.infer<typeof Profile>;

/** Equal profiles give equal keys. The link carries profiles in this form. */
export function profileKey({ user, schema, capabilities, extendedMetadata, collation, settings }: Profile): string {
  return JSON.stringify({ user, schema, capabilities, extendedMetadata, collation, settings });
}

/** What the database says of a session in some profile. */
export const Facts = z.object({
  dialect: z.object({
    mariadb: z.boolean(),
    version: z.number(),
    ansiQuotes: z.boolean(),
    backslashEscapes: z.boolean(),
    pipesAsConcat: z.boolean(),
    charset: z.enum(['utf8', 'ascii', 'double-byte']),
    utc: z.boolean(),
    exotic: z.boolean(),
  }),
  schema: z.string().optional(),
  /** Its status flags outside a transaction. */
  status: z.number(),
  maxPacketBytes: z.number(),
  /** The setting, if any, that keeps its reads from being cached. */
  uncacheable: z.string().optional(),
});
export type Facts = z.infer<typeof Facts>;
