#!/usr/bin/env node
import { Command, Option } from 'commander';
import { isError } from '../core/built-ins.js';
import { newToken } from '../core/tokens.js';
import { version } from '../core/version.js';

import { sourceNames } from '../transfer/sources/names.js';
import type { commands } from './users.js';

const configFlag = [
  '--config <file>',
  'the options, as a module or JSON, or the file that exports your lazyAuth (default: doorward.config.*, here or in src/)',
] as const;

const collect = (value: string, earlier: string[] = []) => [...earlier, value];
const collectList = (value: string, earlier: string[] = []) => [...earlier, ...value.split(',')];

const program = new Command('doorward')
  .description('User accounts and API authentication')
  .version(version)
  .configureOutput({
    outputError: (text, write) =>
      write(
        `doorward: ${text
          .replace(/^error: /, '')
          // The value of an unknown option may be a password.
          .replace(/^(unknown option '(?:--[^=']*|-[^-]))[^\n]*'/, "$1'")
          .trim()
          .replaceAll('\n', ' ')}\n`,
      ),
  });

program
  .command('init')
  .description('set Doorward up in the project in this folder; it overwrites nothing')
  .addHelpText('after', '\nExamples:\n  doorward init')
  .action(async () => (await import('./init/index.js')).init());

program
  .command('serve')
  .description('serve the routes and pages')
  .option(...configFlag)
  .option('--port <number>', 'default: PORT, the port of a local baseUrl, or 3000')
  .option('--host <address>', 'the address to listen on', '127.0.0.1')
  .option('--metrics-port <number>', 'serve Prometheus metrics at /metrics on this port')
  .addHelpText(
    'after',
    `
Examples:
  doorward serve
  doorward serve --config auth.config.mjs --host 0.0.0.0 --port 8080

DOORWARD_DATABASE, DOORWARD_REDIS, DOORWARD_SECRET, DOORWARD_BASE_URL and DOORWARD_SMTP fill
what the file leaves out. With _FILE after its name, each is read from a file. DOORWARD_EDITION gives the edition.`,
  )
  .action(async (flags) => (await import('./serve.js')).serve(flags));

program
  .command('migrate')
  .description('add the tables, columns and indexes that the database lacks')
  .option(...configFlag)
  .option('--sql', 'print the statements, and change nothing')
  .option(
    '--move-sessions',
    'make the "redis" given, or with none the database, the home of sessions; signs everyone out',
  )
  .addHelpText(
    'after',
    `
Examples:
  doorward migrate
  doorward migrate --sql > doorward.sql`,
  )
  .action(async (flags) => (await import('./migrate.js')).migrate(flags));

const users = program
  .command('users')
  .description('manage users; a USER is a login or an id')
  .addHelpText(
    'after',
    `
Examples:
  doorward users add ada@example.com --role admin
  doorward users grant ada@example.com admin
  doorward users list --search ada --json`,
  );

function usersCommand(usage: `${keyof typeof commands}${string}`, description: string): Command {
  const command = users
    .command(usage)
    .description(description)
    .option(...configFlag)
    .option('--json', 'print JSON');
  return command.action(async () =>
    (await import('./users.js')).runUsersCommand(command.name() as keyof typeof commands, command.args, command.opts()),
  );
}

usersCommand('add <login>', 'add a user; the password comes from a prompt or standard input')
  .option('--role <name>', 'give a role; may be repeated', collectList)
  .option('--set <name=value>', 'give a field; may be repeated', collect);
usersCommand('list', 'list users, the newest first')
  .option('--search <text>', 'the start of a login, or an id')
  .option('--role <name>', 'only those who have this role', collectList)
  .option('--limit <number>', 'default: 50')
  .option('--after <cursor>', 'where the page before ended');
usersCommand('show <user>', 'show a user');
usersCommand('grant <user> <role>', 'give a role');
usersCommand('revoke <user> <role>', 'take a role away');
usersCommand('set-password <user>', 'set their password, from a prompt or standard input, and end their sessions');
usersCommand('disable <user>', 'end their sessions and keys, and refuse sign-in');
usersCommand('enable <user>', 'let them sign in again');
usersCommand('unlock <user>', 'lift a lock');
usersCommand('reset-factors <user>', 'remove their authenticator app and passkeys');
usersCommand('remove <user>', 'remove a user, as "deletion" says');

program
  .command('import [files...]')
  .description('take over users, with their ids and password hashes, from CSV, TSV or JSON; "-" is standard input')
  .option(...configFlag)
  .option('--from <source>', 'the system that the files are from, where it is not recognised')
  .option('--map <column=field>', 'what a column holds; COLUMN= leaves it out; may be repeated', collect)
  .option(
    '--role <old=role>',
    'the role that an old name or id stands for; OLD= leaves it out; may be repeated',
    collect,
  )
  .option('--provider <old=name>', 'the name here of an old provider; OLD= leaves it out; may be repeated', collect)
  .option('--drop-second-factors', 'import users whose second factor cannot be read, without it')
  .option('--dry-run', 'check and count, and write no user')
  .option('--rejects <file>', 'where rejected rows go (default: beside the file)')
  .option('--dates <order>', 'dmy or mdy, for dates such as 03/04/2020')
  .option('--decimal <mark>', 'the decimal mark, for numbers such as 1,234')
  .option('--encoding <name>', 'where it is not UTF-8, UTF-16 or Windows-1252')
  .option('--digest <name>', 'for --from pbkdf2: sha1, sha256, sha512, …')
  .option('--rounds <number>', 'for --from pbkdf2')
  .option('--length <bytes>', 'for --from pbkdf2: the length of the key')
  .option('--hash-encoding <name>', 'for --from pbkdf2: hex (default), base64, text or binary')
  .option('--salt-encoding <name>', 'for --from pbkdf2: text (default), hex, base64 or binary')
  .addHelpText(
    'after',
    `
Sources:
  ${sourceNames.join(', ').replace(/(.{1,90},) /g, '$1\n  ')}

Examples:
  doorward import users.csv --dry-run
  doorward import users.csv identities.csv mfa_factors.csv
  doorward import users.csv --map "Nickname=username" --dates dmy
  mongoexport -d app -c users | doorward import - --from passport-local-mongoose`,
  )
  .action(async (files, flags) => (await import('./import.js')).importFiles(files, flags));

program
  .command('export')
  .description('write every user to standard output')
  .option(...configFlag)
  .option('--format <name>', 'jsonl, with hashes, keys and factors, for "import"; or csv, with no secrets', 'jsonl')
  .addHelpText(
    'after',
    `
Examples:
  doorward export > users.jsonl
  doorward export --format csv > users.csv`,
  )
  .action(async (flags) => (await import('./export.js')).exportUsers(flags));

program
  .command('doctor')
  .description('check the options, the database and mail, and say what to do')
  .option(...configFlag)
  .addHelpText(
    'after',
    '\nExamples:\n  doorward doctor\n  NODE_ENV=production doorward doctor --config auth.config.mjs',
  )
  .action(async (flags) => (await import('./doctor.js')).doctor(flags));

program
  .command('mail')
  .description('try the way that mail goes out')
  .addHelpText('after', '\nExamples:\n  doorward mail test ada@example.com')
  .command('test <address>')
  .description('send one message now, and say why if that fails')
  .option(...configFlag)
  .action(async (address, flags) => (await import('./mail.js')).testMail(address, flags));

program
  .command('secret')
  .description('print a new secret')
  .addOption(new Option(...configFlag).hideHelp())
  .addHelpText('after', '\nExamples:\n  echo "DOORWARD_SECRET=$(doorward secret)" >> .env')
  .action(() => console.log(newToken()));

try {
  await program.parseAsync();
} catch (error) {
  // What the user can put right is one line. Anything else is a fault of Doorward's, and keeps its stack.
  const isExpected = isError(error) && (['SetupError', 'AuthError'].includes(error.name) || 'syscall' in error);
  const cause =
    isExpected && 'code' in error && error.code === 'unavailable' && isError(error.cause)
      ? ` (${error.cause.message})`
      : '';
  console.error(isExpected ? `doorward: ${(error.message + cause).replace(/\s*\n\s*/g, ' ')}` : error);
  process.exitCode = 1;
}

// A config file may have left timers or sockets open. Whatever has been written goes out first.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
