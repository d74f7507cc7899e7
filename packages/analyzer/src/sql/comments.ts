import type { Token } from './lexer.ts';

/**
 * Takes the comments out of a SELECT, but for those in its select list, whose text names the result's columns, and
 * those that the server acts on. `comments` has the text of all of them.
 */
export function separateComments(sql: string, tokens: readonly Token[]): { bare: string; comments: string } {
  if (!/\/\*|--|#/.test(sql)) return { bare: sql, comments: '' };
  const keepsAll = tokens[0]?.key !== 'SELECT' || /\/\*(M?!|\+)/.test(sql);
  let bare = '';
  let comments = '';
  let end = 0;
  let depth = 0;
  let pastList = false;
  for (const [at, token] of [...tokens, undefined].entries()) {
    const gap = sql.slice(end, token?.start);
    const hasComment = /[^\s;]/.test(gap);
    // A derived table's or a subquery's own select list names columns too.
    const inList = at > 1 && (!pastList || depth > 0);
    if (hasComment) comments += gap;
    bare += !hasComment || keepsAll || inList ? gap : at === 0 || !token ? '' : ' ';
    if (!token) break;
    bare += sql.slice(token.start, token.end);
    end = token.end;
    depth += token.key === '(' ? 1 : token.key === ')' ? -1 : 0;
    pastList ||= depth === 0 && token.key === 'FROM';
  }
  return { bare, comments };
}
