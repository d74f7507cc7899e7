/** Why a statement is not cached. `subject` names the function, table, clause or limit concerned. */
export interface Reason {
  readonly kind: ReasonKind;
  readonly subject?: string | undefined;
}

const EXPLANATIONS = {
  'not-a-read': () => 'it is not a single SELECT',
  unreadable: () => 'it has an unterminated quote or comment, or bytes that the lexer cannot be sure of',
  'over-limit': (subject) => `it is past the limit on ${subject}`,
  clock: (subject) => `${subject} reads the clock`,
  'volatile-function': (subject) => `${subject} is not known to give the same result until a write`,
  variable: (subject) => `${subject} can change without any write`,
  'locking-read': () => 'row locks can only be taken at the database',
  clause: (subject) => `${subject} needs the database`,
  'no-cache': (subject) => `${subject} asks for the database`,
  'system-schema': (subject) => `changes to ${subject} are not logged`,
  'unknown-table': (subject) => `${subject} is not in the schema that the home can see`,
  'untracked-table': (subject) => `writes to ${subject} cannot be tracked`,
  'unseen-parent': (subject) => `a foreign key cascades into ${subject} from a table that the home cannot see in full`,
  'hidden-definition': (subject) => `the home's account may not read the definition of ${subject}`,
  'function-writes': (subject) => `${subject} may write`,
  transaction: () => 'it ran in a transaction, which has its own view of the data',
  session: (subject) => `the session has ${subject}`,
  result: (subject) => `its result ${subject}`,
  configured: () => 'its template is configured not to be cached',
} satisfies Record<string, (subject: string | undefined) => string>;

export type ReasonKind = keyof typeof EXPLANATIONS;
export const REASON_KINDS = Object.keys(EXPLANATIONS) as [ReasonKind, ...ReasonKind[]];

export function explain({ kind, subject }: Reason): string {
  return EXPLANATIONS[kind](subject);
}

/** Ends an analysis that has found its statement uncacheable. */
export class NotCacheable extends Error {
  readonly reason: Reason;

  constructor(kind: ReasonKind, subject?: string) {
    super(kind);
    this.reason = { kind, subject };
  }
}
