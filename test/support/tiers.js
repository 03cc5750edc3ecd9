// `npm test` runs on SQLite and leaves out the tests with one of these tags. `npm run test:all` runs everything.

export const slowTags = {
  browser: 'the pages and the client in Chromium',
  package: 'the packed package in each stack, the examples and the manual’s code',
  commands: 'imports and user commands, each in a process of its own',
  proxies: 'nginx, Caddy and Traefik',
  clients: 'OAuth clients: openid-client, Authlib, Apache and the MCP SDK',
  kills: 'killed processes and full disks',
  timeouts: 'whatever has to wait out a real timeout',
};

export const skippedMessage = [
  'npm test has left out:',
  '  PostgreSQL, MySQL, MongoDB, Redis and Mongoose',
  ...Object.values(slowTags).map((what) => `  ${what}`),
  'npm run test:all runs them.',
].join('\n');
