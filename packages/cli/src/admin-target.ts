// Which node's admin listener `status`, `purge` and `why` ask.
import type { Address } from '@nearside/protocol';
import { type Command, Option } from 'commander';
import { type AdminRequest, localUrlOf } from './admin-client.ts';
import { httpUrl } from './arguments.ts';
import { Configuration } from './config/configuration.ts';
import { homeNodeOptions, proxyNodeOptions, type Role } from './config/options.ts';
import { adminTokenFrom } from './credentials.ts';
import { configOption } from './flags.ts';

export interface AdminFlags {
  readonly json?: boolean;
}

export const adminOptions = (role: Role): Option[] => [
  configOption(),
  new Option('--admin-url <url>', `the ${role}'s admin listener (default: its --admin, as configured here)`).argParser(
    httpUrl,
  ),
  new Option('--admin-token-file <file>', 'its token (default: as configured here, or $NEARSIDE_ADMIN_TOKEN)'),
  new Option('--json', 'print the answer as JSON'),
];

/** What the flags leave open is read as the node itself would read it. */
export function adminTargetOf(command: Command, role: Role): Pick<AdminRequest, 'url' | 'token' | 'node'> {
  const configuration = new Configuration(command);
  const options = (role === 'home' ? homeNodeOptions() : proxyNodeOptions()).filter(
    ({ long }) => long === '--admin' || long === '--admin-token-file',
  );
  const { admin, adminTokenFile } = configuration.flagsOf<{ admin: Address; adminTokenFile?: string }>(options, role);
  const [fault] = configuration.faults;
  if (fault) throw fault;
  return {
    url: command.getOptionValue('adminUrl') ?? localUrlOf(admin),
    token: adminTokenFrom(adminTokenFile),
    node: role,
  };
}
