/** A LIKE pattern for text that starts with `term`, whose own wildcards match only themselves. */
export function startingWith(term: string): string {
  return `${term.replace(/[\\%_]/g, '\\$&')}%`;
}
