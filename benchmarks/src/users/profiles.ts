// The users of AUCTION and BBOARD, as their loaders and emulated browsers make them.
import type { Random } from '../random.ts';

export type Credentials = { readonly nickname: string; readonly password: string };
export type Profile = Credentials & { readonly firstname: string; readonly lastname: string; readonly email: string };

/** The part of the definition of `users` that both applications have. */
export const USER_DEFINITION = `
  id INT UNSIGNED NOT NULL AUTO_INCREMENT, firstname VARCHAR(20), lastname VARCHAR(20), nickname VARCHAR(20) NOT NULL,
  password VARCHAR(20) NOT NULL, email VARCHAR(50) NOT NULL, rating INT, creation_date DATETIME,
  PRIMARY KEY (id), UNIQUE KEY (nickname), KEY credentials (nickname, password)`;

/** The status of a registration whose nickname is in use. */
export const NICKNAME_TAKEN = 409;

export function credentialsOf(number: number, role = 'user'): Credentials {
  return { nickname: `${role}${number}`, password: `password${number}` };
}

export function profileOf(number: number, role = 'user'): Profile {
  return {
    firstname: `First${number}`,
    lastname: `Last${number}`,
    email: `${role}${number}@mail.example`,
    ...credentialsOf(number, role),
  };
}

/** Two browsers may draw the same number, so a nickname is taken now and then. */
export function drawNewUserNumber(random: Random, loadedUsers: number): number {
  return loadedUsers + random.integer(1, 1_000_000);
}
