import type { Client, ClientConfig } from 'pg';

const unbound =
  'Its URL has channel_binding=require, but the connection is not bound. That takes TLS, a password by SCRAM, and pg 8.14 or later.';

/** pg uses channel binding where the server offers it. A client of this class takes nothing less, and sends no password otherwise. */
export function requiringChannelBinding(Base: typeof Client): typeof Client {
  return class extends Base {
    constructor(config?: string | ClientConfig) {
      super(config);
      const { connection } = this;
      let state: 'unbound' | 'bound' | 'proved' = 'unbound';
      function refuse(): void {
        connection.stream.destroy();
        // What has already arrived must not make the client ready.
        connection.removeAllListeners('readyForQuery').emit('error', new Error(unbound));
      }

      // These are added before pg's own listeners, and so run first.
      connection.on('authenticationCleartextPassword', refuse).on('authenticationMD5Password', refuse);
      connection.on('authenticationSASLContinue', () => {
        if (Object(this).saslSession?.mechanism === 'SCRAM-SHA-256-PLUS') state = 'bound';
        else refuse();
      });
      connection.on('authenticationSASLFinal', () => {
        if (state === 'bound') state = 'proved';
      });
      connection.on('authenticationOk', () => state === 'proved' || refuse());
    }
  };
}
