// Makes a database on loopback slow: it holds each of its replies for so many milliseconds.
import { connect, createServer } from 'node:net';

const { target, delay } = JSON.parse(process.argv[2]);

const server = createServer({ noDelay: true }, (near) => {
  const far = connect({ port: target, host: '127.0.0.1', noDelay: true });
  near.on('error', () => {}).on('close', () => far.destroy());
  far.on('error', () => {}).on('close', () => near.destroy());
  near.pipe(far);
  far.on('data', (chunk) => setTimeout(() => near.write(chunk), delay));
});
server.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }));
