import { randomInt } from 'node:crypto';
import type { Client } from '@nearside/proxy-node';
import { RequestError } from '../../web/input.ts';
import { transact } from '../../web/transact.ts';
import { passwordOf, userNameOf } from '../rules.ts';
import { type Address, findOrAddAddress } from './addresses.ts';

export interface Customer {
  readonly id: number;
  readonly userName: string;
  readonly name: string;
  /** A fraction. */
  readonly discount: number;
  readonly address: Address;
}

export interface Credentials {
  readonly userName: string;
  readonly password: string;
}

export interface Registration extends Address {
  readonly firstName: string;
  readonly lastName: string;
  readonly phone: string;
  readonly email: string;
  readonly birthDate: string;
  readonly notes: string;
}

type AccountText =
  'c_uname' | 'c_passwd' | 'c_fname' | 'c_lname' | 'co_name' | `addr_${Exclude<keyof Address, 'country'>}`;
type Account = Record<AccountText, string> & { c_id: number; c_discount: number };

const NAME = 'SELECT c_fname, c_lname FROM customer WHERE c_id = ?';
const USER_NAME = 'SELECT c_uname FROM customer WHERE c_id = ?';
const PASSWORD = 'SELECT c_passwd FROM customer WHERE c_uname = ?';
const ACCOUNT = `SELECT * FROM customer JOIN address ON addr_id = c_addr_id JOIN country ON co_id = addr_co_id
  WHERE c_uname = ?`;
const RENEW_LOGIN = 'UPDATE customer SET c_login = NOW(), c_expiration = NOW() + INTERVAL 2 HOUR WHERE c_id = ?';
const ADD_CUSTOMER = `INSERT INTO customer (c_fname, c_lname, c_addr_id, c_phone, c_email, c_discount, c_birthdate,
    c_data, c_balance, c_ytd_pmt, c_since, c_last_login, c_login, c_expiration)
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, 0, 0, CURDATE(), CURDATE(), NOW(), NOW() + INTERVAL 2 HOUR)`;
const SET_CREDENTIALS = 'UPDATE customer SET c_uname = ?, c_passwd = ? WHERE c_id = ?';

export async function findName(db: Client, customerId: number): Promise<string | undefined> {
  const [row] = await db.query<Pick<Account, 'c_fname' | 'c_lname'>>(NAME, [customerId]);
  return row && `${row.c_fname} ${row.c_lname}`;
}

export async function findUserName(db: Client, customerId: number): Promise<string | undefined> {
  const [row] = await db.query<Pick<Account, 'c_uname'>>(USER_NAME, [customerId]);
  return row?.c_uname;
}

export async function checkPassword(db: Client, { userName, password }: Credentials): Promise<void> {
  const [row] = await db.query<Pick<Account, 'c_passwd'>>(PASSWORD, [userName]);
  if (row?.c_passwd !== password) throw wrongCredentials();
}

export async function signIn(db: Client, { userName, password }: Credentials): Promise<Customer> {
  const [row] = await db.query<Account>(ACCOUNT, [userName]);
  if (row?.c_passwd !== password) throw wrongCredentials();
  await db.update(RENEW_LOGIN, [row.c_id]);
  return {
    id: row.c_id,
    userName: row.c_uname,
    name: `${row.c_fname} ${row.c_lname}`,
    discount: row.c_discount,
    address: {
      street1: row.addr_street1,
      street2: row.addr_street2,
      city: row.addr_city,
      state: row.addr_state,
      zip: row.addr_zip,
      country: row.co_name,
    },
  };
}

export function register(db: Client, registration: Registration): Promise<Customer> {
  const { firstName, lastName, phone, email, birthDate, notes, ...address } = registration;
  const discount = randomInt(51) / 100;
  return transact(db, async (tx) => {
    const addressId = await findOrAddAddress(tx, address);
    const added = await tx.update(ADD_CUSTOMER, [
      firstName,
      lastName,
      addressId,
      phone,
      email,
      discount,
      birthDate,
      notes,
    ]);
    // The credentials follow from the id, which is known only now.
    const id = Number(added.insertId);
    const userName = userNameOf(id);
    await tx.update(SET_CREDENTIALS, [userName, passwordOf(userName), id]);
    return { id, userName, name: `${firstName} ${lastName}`, discount, address };
  });
}

function wrongCredentials(): RequestError {
  return new RequestError(403, 'The user name or the password is wrong.');
}
