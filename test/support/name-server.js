import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

const types = { 1: 'A', 16: 'TXT' };
const [noError, serverFailure, noSuchName] = [0, 2, 3];

function questionOf(message) {
  const labels = [];
  let at = 12;
  for (; message[at] > 0; at += message[at] + 1) labels.push(message.toString('latin1', at + 1, at + 1 + message[at]));
  return { name: labels.join('.').toLowerCase(), type: message.readUInt16BE(at + 1), end: at + 5 };
}

/** An address, or a TXT record's text or the pieces of it. */
function answerOf(type, value) {
  const data =
    types[type] === 'A'
      ? Buffer.from(value.split('.').map(Number))
      : Buffer.concat([value].flat().flatMap((piece) => [Buffer.of(piece.length), Buffer.from(piece)]));
  // The question's name, by a pointer; the class IN; no time to live.
  return Buffer.concat([Buffer.of(0xc0, 12, 0, type, 0, 1, 0, 0, 0, 0, data.length >> 8, data.length & 255), data]);
}

/** A name server on loopback (RFC 1035). `zone` maps a name to `{ A, TXT }`, each a list. `asked` has the questions. */
export async function startNameServer(zone = {}) {
  const server = { zone, asked: [], isFailing: false };
  const socket = createSocket('udp4', (message, sender) => {
    const { name, type, end } = questionOf(message);
    server.asked.push(`${types[type] ?? type} ${name}`);
    const answers = server.isFailing ? [] : (zone[name]?.[types[type]] ?? []);
    const code = server.isFailing ? serverFailure : zone[name] ? noError : noSuchName;
    const header = Buffer.of(message[0], message[1], 0x85, 0x80 | code, 0, 1, 0, answers.length, 0, 0, 0, 0);
    const records = answers.map((value) => answerOf(type, value));
    socket.send(Buffer.concat([header, message.subarray(12, end), ...records]), sender.port, sender.address);
  }).bind(0, '127.0.0.1');
  await once(socket, 'listening');
  onTestFinished(() => socket.close());

  return Object.assign(server, {
    address: `127.0.0.1:${socket.address().port}`,
    publish({ name, value }) {
      zone[name] = { TXT: [...(zone[name]?.TXT ?? []), value] };
    },
  });
}
