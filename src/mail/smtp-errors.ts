import { loggable } from '../core/logger.js';
import { tlsAdvice, trustThroughNode } from '../core/tls-errors.js';

/** What Nodemailer adds to an error. */
interface SmtpError {
  code?: string;
  command?: string;
  responseCode?: number;
  response?: string;
}

/** RFC 3463's codes for a recipient's address that is wrong, and for a mailbox that is full or closed. */
const aboutRecipient = /\b[45]\.(1\.([1236]|10)|2\.[12])\b/;
/** Replies that blame the sender or its set-up: authentication, relaying, policy (class 7), the sender's address, name or quota. */
const aboutSender = /^53[0458]\b|\b5\.(7\.\d|1\.[78]\b|4\.5\b)|relay|sender|\bauth|\b(helo|ehlo)\b|verif|limit/i;

/** Whether the server has refused this message for good (RFC 5321 §4.2.1). What mending the set-up would cure is not that. */
export function isPermanentRefusal(error: unknown): boolean {
  const { command = '', responseCode = 0, response = '' }: SmtpError = Object(error);
  if (responseCode < 500 || !['RCPT TO', 'DATA'].includes(command)) return false;
  // The addresses that a reply quotes may have any words in them.
  return blamesRecipient(error) || !aboutSender.test(response.replace(/[^\s@]+@\S+/g, ''));
}

/** Whether the server works, and only this recipient's mail cannot go. */
export function blamesRecipient(error: unknown): boolean {
  const { command, response = '' }: SmtpError = Object(error);
  return command === 'RCPT TO' && aboutRecipient.test(response);
}

/** What to do about an SMTP server that cannot be used. */
export function smtpAdvice(error: unknown): string {
  const { code, command }: SmtpError = Object(error);
  const plain = 'This port does not begin with TLS. Use smtp://, which turns it on by STARTTLS, or port 465.';
  const byTls = tlsAdvice(error, { trust: trustThroughNode, plain });
  if (byTls) return byTls;
  if (code === 'EAUTH')
    return 'Check the user and password in "mail.transport". In a URL they must be percent-encoded.';
  if (code === 'ETLS') return 'The server does not turn TLS on. Try another port.';
  if (/greeting/i.test(loggable(error).message)) return 'The server says nothing. If its port is 465, use smtps://.';
  if (command === 'MAIL FROM') return 'Check that the server lets this user send as "mail.from".';
  if (command === 'RCPT TO' || command === 'DATA')
    return 'Check the recipient, and that the server relays for this user and "mail.from".';
  return 'Check the host and port in "mail.transport".';
}
