// What happens past the limits. `OVERLOAD=flood,backlog` runs only those situations.
const situations = process.env.OVERLOAD?.split(',') ?? ['flood', 'slow-database', 'backlog', 'event-loop', 'shutdown'];

export default async function overload(rig) {
  for (const name of situations) await (await import(`../overload/${name}.js`)).default(rig);
}
