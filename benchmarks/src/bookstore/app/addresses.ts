import type { Statements } from '@nearside/proxy-node';
import { RequestError } from '../../web/input.ts';

export interface Address {
  readonly street1: string;
  readonly street2: string;
  readonly city: string;
  readonly state: string;
  readonly zip: string;
  readonly country: string;
}

const COUNTRY = 'SELECT co_id FROM country WHERE co_name = ?';
const FIND_ADDRESS = `SELECT addr_id FROM address
  WHERE addr_street1 = ? AND addr_street2 = ? AND addr_city = ? AND addr_state = ? AND addr_zip = ? AND addr_co_id = ?`;
const ADD_ADDRESS = `INSERT INTO address (addr_street1, addr_street2, addr_city, addr_state, addr_zip, addr_co_id)
  VALUES (?, ?, ?, ?, ?, ?)`;

/** Two visitors who enter the same new address at once each get a row, which does no harm. */
export async function findOrAddAddress(tx: Statements, address: Address): Promise<number> {
  const [country] = await tx.query<{ co_id: number }>(COUNTRY, [address.country]);
  if (!country) throw new RequestError(400, `We do not ship to ${address.country}.`);
  const values = [address.street1, address.street2, address.city, address.state, address.zip, country.co_id];
  const [found] = await tx.query<{ addr_id: number }>(FIND_ADDRESS, values);
  return found?.addr_id ?? Number((await tx.update(ADD_ADDRESS, values)).insertId);
}
