import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from './folders.js';
import { findProgram } from './servers.js';

/** The files of a private authority, and of a certificate for `localhost` that it has signed. `owner` is the server's user. */
export function makeCertificates({ owner } = {}) {
  const folder = temporaryFolder();
  const [ca, caKey, cert, key] = ['ca.pem', 'ca.key', 'cert.pem', 'cert.key'].map((name) => join(folder, name));
  const request = (...more) =>
    execFileSync(findProgram('openssl'), ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '2', ...more], {
      stdio: 'ignore',
    });
  request('-subj', '/CN=Test authority', '-keyout', caKey, '-out', ca);
  request(
    '-subj',
    '/CN=localhost',
    '-addext',
    'subjectAltName=DNS:localhost',
    '-CA',
    ca,
    '-CAkey',
    caKey,
    '-keyout',
    key,
    '-out',
    cert,
  );
  chmodSync(folder, 0o755);
  if (owner) chownSync(key, owner, owner);
  return { ca, cert, key };
}
