import { expect, test } from 'vitest';
import { fuzz, labelOf, mutated, outcomeOf } from '../../../../test/simulation/fuzz.ts';
import { COM } from '../mysql/constants.ts';
import { literalsOf } from '../mysql/parameters.ts';
import { decodeCommand, encodeCommand } from './command.ts';

function randomCommand(random) {
  const sql = random.bytes(random.below(40)).toString('latin1');
  if (random.chance(0.5)) return { code: COM.QUERY, sql };
  const parameters = { count: random.pick([0, 1, 3, 65_535]), block: random.bytes(random.below(30)) };
  return { code: COM.STMT_EXECUTE, sql, parameters, schema: 'shop' };
}

test('a command round-trips, whatever its bytes', () => {
  fuzz(300, (random) => {
    const command = randomCommand(random);
    const { header, body } = encodeCommand(command);
    expect(decodeCommand(header, body)).toEqual(command);
  });
});

test('a body that does not fit its header is read or refused', () => {
  const labels = fuzz(2000, (random) => {
    const { header, body } = encodeCommand(randomCommand(random));
    return labelOf(outcomeOf(() => literalsOf(decodeCommand(header, mutated(random, body)).parameters)));
  });
  expect(Object.keys(labels).sort()).toEqual(['ProtocolError', 'decoded']);
});
