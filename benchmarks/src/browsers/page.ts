import { unescapeHtml } from '../web/html.ts';

/**
 * The links and forms of a fetched page. It reads only the regular markup that the benchmarks write
 * (lower case, double quotes): a full parser would take the CPU that the system under test needs.
 */
export class Page {
  readonly #html: string;

  constructor(html: string) {
    this.#html = html;
  }

  /** The distinct targets of the links to `path`, with their query strings. */
  links(path: string): string[] {
    const targets = Array.from(this.#html.matchAll(/<a [^>]*>/g), ([tag]) => attribute(tag, 'href') ?? '');
    return [...new Set(targets.filter((target) => target === path || target.startsWith(`${path}?`)))];
  }

  /** The first of `forms`. */
  form(path: string): Record<string, string> | undefined {
    return this.forms(path)[0];
  }

  /** The inputs of each form that submits to `path`, with the values they were served with. */
  forms(path: string): Record<string, string>[] {
    const forms: Record<string, string>[] = [];
    for (const [, tag = '', body = ''] of this.#html.matchAll(/(<form [^>]*>)(.*?)<\/form>/gs)) {
      if (attribute(tag, 'action') !== path) continue;
      const fields: Record<string, string> = {};
      for (const [input] of body.matchAll(/<input [^>]*>/g)) {
        const name = attribute(input, 'name');
        if (name !== undefined) fields[name] = attribute(input, 'value') ?? '';
      }
      forms.push(fields);
    }
    return forms;
  }

  /** What an error page says: its alert if it has one, else the start of its text. */
  summary(): string {
    const text = /role="alert">(.*?)<\//s.exec(this.#html)?.[1] ?? this.#html.replace(/<[^>]*>/g, ' ');
    return unescapeHtml(text).replace(/\s+/g, ' ').trim().slice(0, 200);
  }
}

function attribute(tag: string, name: string): string | undefined {
  const opening = ` ${name}="`;
  const at = tag.indexOf(opening);
  if (at < 0) return undefined;
  const start = at + opening.length;
  return unescapeHtml(tag.slice(start, tag.indexOf('"', start)));
}
