import { withDeadline } from '../core/deadline.js';
import { SetupError } from '../core/errors.js';
import { loggable } from '../core/logger.js';
import { isAddress, normalizeAddress } from '../fields/address.js';
import { sendTimeout } from '../mail/delivery.js';
import { smtpAdvice } from '../mail/smtp-errors.js';
import { textAsHtml } from '../mail/template.js';
import { assemble } from '../setup/assemble.js';
import { inMemory } from '../store/open.js';
import { loadConfig } from './config.js';
import { printable } from './log.js';

/** Sends one message straight to the transport, and says what came of it. It needs no database. */
export async function testMail(to: string, flags: { config?: string }): Promise<void> {
  const config = await loadConfig(flags.config, process.env);
  const { core, settings, transport } = await assemble(inMemory(config.options));
  console.error(printable(`Using ${config.path ? `config ${config.path}` : 'no config file'}, and no database.`));
  try {
    const { mail } = settings;
    if (!transport || !mail || !(mail.transport || mail.send))
      throw new SetupError('There is nothing to send mail with. Set "mail.transport" or DOORWARD_SMTP.');
    if (core.fields.contact?.address && !isAddress(normalizeAddress(to)))
      throw new SetupError(`"${printable(to)}" is no email address.`);

    const text = `This is a test from ${core.site.title}. If you can read it, so will your users get their mail.`;
    const content = { subject: `A test from ${core.site.title}`, text, html: textAsHtml(text) };
    const message = { kind: 'doorward.test', to, url: undefined, token: undefined, locale: 'en', ...content } as const;
    await withDeadline(transport.send(message), sendTimeout, () => new Error('no answer in a minute')).catch(
      (error) => {
        const advice = mail.transport ? ` ${smtpAdvice(error)}` : '';
        throw new SetupError(
          `The mail was not sent: ${printable(loggable(error).message.trim()).replace(/\.?$/, '.')}${advice}`,
        );
      },
    );
    console.log(
      `The mail to ${printable(to)} has been accepted. If it does not arrive, look in the spam folder, and at SPF and DKIM for "mail.from".`,
    );
  } finally {
    transport?.close();
    await core.store.close();
  }
}
