export const tokenOf = (number) => String(number).padStart(43, '0');

/** Copies the one user and their session, each time with other values where they must differ. */
export async function multiply(db, prefix, count) {
  const id = "md5('user' || n)";
  const name = "'u' || n";
  const varied = {
    users: { id, email: `${name} || '@example.com'`, username: name, username_folded: name },
    sessions: {
      id: "md5('session' || n)",
      userId: id,
      tokenHash: "translate(encode(sha256(lpad(n::text, 43, '0')::bytea), 'base64'), '+/=', '-_')",
    },
  };
  for (const [table, values] of Object.entries(varied)) {
    const columns = (await db.query(`select * from ${prefix}${table}`)).fields.map(
      ({ name }) => values[name] ?? `"${name}"`,
    );
    await db.query(
      `insert into ${prefix}${table} select ${columns} from ${prefix}${table}, generate_series(1, ${count}) as n`,
    );
  }
}
