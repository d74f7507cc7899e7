/** A fault that the user can mend. Its message is one line: the cause, then the remedy. */
export class SetupError extends Error {
  override readonly name = 'SetupError';

  constructor(cause: string, remedy: string) {
    super(`${cause}; ${remedy}`.replace(/\s+/g, ' '));
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message || String((error as NodeJS.ErrnoException).code) : String(error);
}
