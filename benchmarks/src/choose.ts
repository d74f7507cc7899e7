import { SetupError } from '@nearside/protocol';

/** Looks up a name that the user typed, or says which ones exist. */
export function choose<T>(kind: string, choices: Readonly<Record<string, T>>, name: string): T {
  const choice = Object.hasOwn(choices, name) ? choices[name] : undefined;
  if (choice === undefined) {
    throw new SetupError(`there is no ${kind} named "${name}"`, `use one of ${Object.keys(choices).join(', ')}`);
  }
  return choice;
}
