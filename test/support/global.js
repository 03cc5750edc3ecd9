import { skippedMessage } from './tiers.js';

/** For `test:all`, starts one server of each kind. Tests that kill a server start their own. */
export default async function setUp(project) {
  if (!project.isRootProject()) return;
  if (!project.getProvidedContext().isFullRun) {
    project.provide('servers', {});
    return () => console.log(skippedMessage);
  }
  const { isInstalled, startServer } = await import('./servers.js');
  const kinds = ['postgres', 'mysql', 'mariadb', 'mongodb', 'redis'].filter(isInstalled);
  const servers = await Promise.all(kinds.map((kind) => startServer(kind)));
  project.provide('servers', Object.fromEntries(kinds.map((kind, position) => [kind, servers[position].url])));
  return () => Promise.all(servers.map((server) => server.stop()));
}
