import { loggable } from '../core/logger.js';
import { tlsAdvice, trustThroughNode } from '../core/tls-errors.js';

/** What Nodemailer adds to an error. */
interface SmtpError {
  code?: string;
  command?: string;
  responseCode?: number;
  response?: string;
}

/** Replies that blame the sender or its set-up: authentication, relaying, policy (RFC 3463's class 7), the sender's address. */
const aboutSender = /^53[0458]\b|\b5\.7\.\d|\b5\.1\.[78]\b|relay|sender/i;

/** Whether the server has refused this message for good (RFC 5321 §4.2.1). What mending the set-up would cure is not that. */
export function isPermanentRefusal(error: unknown): boolean {
  const { command = '', responseCode = 0, response = '' }: SmtpError = Object(error);
  return responseCode >= 500 && ['RCPT TO', 'DATA'].includes(command) && !aboutSender.test(response);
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
