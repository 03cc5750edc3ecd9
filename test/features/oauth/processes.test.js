/** @module-tag commands */
import { expect, test } from 'vitest';
import { ada, atOnce, secret, tally } from '../../support/app.js';
import { freshDatabase, hasServer } from '../../support/databases.js';
import { scopes, startOAuth, wiki } from '../../support/oauth.js';
import { serve } from '../../support/processes.js';

test.each(['sqlite', 'postgres'].filter(hasServer))(
  'a code that comes ten times at once to two processes works once, and then its tokens end, on %s',
  async (kind) => {
    const { db, issuer, api, personOf, authorize, call } = await startOAuth({ db: await freshDatabase(kind) });
    const oauthServer = { clients: [wiki], scopes, resources: [api] };
    const config = { edition: 2, baseUrl: issuer, secret, oauthServer, ...db.options };
    const servers = await atOnce(2, () => serve({ config }));
    const person = await personOf(ada);

    for (let round = 0; round < 5; round++) {
      const form = { ...(await authorize(person)).proof, client_id: wiki.id, client_secret: wiki.secret };
      const answers = await atOnce(10, (index) => servers[index % 2].client.submit('/oauth/token', form));
      expect(tally(answers)).toEqual({ 200: 1, 400: 9 });
      expect(await call(answers.find(({ status }) => status === 200).body)).toHaveStatus(401);
    }
  },
);
