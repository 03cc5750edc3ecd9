import { execFileSync } from 'node:child_process';

export const installPeers = () =>
  execFileSync('npm', ['install', '--no-package-lock', '--no-audit', '--no-fund', '--ignore-scripts'], {
    cwd: new URL('./peers', import.meta.url),
  });

/** Starts the route behind a peer, and gives what loads it. */
export async function peerCase({ server, load }, options, loading) {
  const { origin, headers } = await server('peers/server.js', options);
  return load(
    `${origin}/private`,
    headers.map((each) => ({ headers: each })),
    loading,
  );
}
