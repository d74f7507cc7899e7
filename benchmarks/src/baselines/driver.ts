// Makes mysql2 send and return values as the hosted client does.
import type { Parameter } from '@nearside/proxy-node';
import mysql from 'mysql2';
import type { ConnectionOptions, ExecuteValues } from 'mysql2/promise';

export function driverOptions(url: string): ConnectionOptions {
  return {
    uri: url,
    charset: 'UTF8MB4_GENERAL_CI',
    timezone: 'Z',
    dateStrings: true,
    supportBigNumbers: true,
    jsonStrings: true,
    // Otherwise it captures a stack for every statement.
    trace: false,
  };
}

/** Left to itself, mysql2 binds every number as a DOUBLE. */
export function bound(parameters: readonly Parameter[]): ExecuteValues {
  return parameters.map((value) =>
    typeof value === 'number' && Number.isSafeInteger(value) ? mysql.TypedParameter.BIGINT(value) : value,
  );
}
