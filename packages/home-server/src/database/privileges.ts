import type { Admin } from './admin.ts';

/** Whether the account holds a privilege on a whole schema. */
export type Privileges = (privilege: string, schema: string) => boolean;

function schemaPattern(quoted: string): RegExp {
  const name = quoted === '*' ? '%' : quoted.replace(/^[`"]|[`"]$/g, '').replaceAll('``', '`');
  const source = name.replace(/\\?./gs, (part) =>
    part === '%' ? '.*' : part === '_' ? '.' : part.slice(-1).replace(/[^\w]/, '\\$&'),
  );
  return new RegExp(`^${source}$`, 's');
}

export async function readPrivileges(admin: Admin): Promise<Privileges> {
  const grants = (await admin.rows('SHOW GRANTS')).flatMap(([line = '']) => {
    const [, privileges, schema] = /^GRANT (.+?) ON (.+?)\.\* TO /s.exec(line) ?? [];
    return privileges && schema ? [{ privileges: privileges.split(', '), schema: schemaPattern(schema) }] : [];
  });
  return (privilege, schema) =>
    grants.some(
      (grant) =>
        grant.schema.test(schema) && grant.privileges.some((held) => held === privilege || held === 'ALL PRIVILEGES'),
    );
}
