import { z } from 'zod';
import { readRules } from '../access/rules.js';
import { type ErrorCode, SetupError } from '../core/errors.js';
import { someText } from '../core/input.js';
import { callable, choice, group, readOptions } from '../core/options.js';
import type { Core } from '../features/services.js';
import { type Input, inputOf, valuesFor } from '../http/input.js';
import type { Method, ParamsOf } from '../http/request.js';
import { type Given, proofErrors, type Route, type Signature, type SignatureOf } from '../http/route.js';
import { type Action, inputFrom, partsOf } from './actions.js';
import {
  type Access,
  anySchema,
  type InputOf,
  noInput,
  type OutputOf,
  objectSchema,
  type PluginRequest,
  pathSchema,
  readPluginInput,
  requestOf,
  rulesOf,
} from './request.js';

interface Described<Verb, Path, Answer> {
  method: Verb;
  /** Under `baseUrl`, with `:name` for a parameter. */
  path: Path;
  /** For the OpenAPI document. */
  summary: string;
  /** The body of a success. What the schema does not name is left out of it. */
  answer?: Answer;
  /** Default: 200, or 204 with no `answer`. */
  status?: number;
  /** The codes that it may refuse with, for the OpenAPI document. Default: all of the plugin's own. */
  errors?: readonly ErrorCode[];
}

/** A route of a plugin. */
export interface PluginRoute<Types = Signature> {
  /** @internal */
  readonly declaration: Declaration;
  /** Never set: it only carries the types. */
  readonly signature?: Types;
}

type Declaration = Described<Method, string, z.ZodType> &
  (
    | { action: Action }
    | {
        access: Access;
        body?: z.ZodObject;
        handle(request: PluginRequest<Access> & { params: object }, input: object): unknown;
      }
  );

/** With no `answer` the result is not sent, so any will do. */
type Result<Answer> = Answer extends z.ZodType ? Given<Answer> : unknown;

/** Serves an action, which says who may come in and what they send. The path's parameters are part of its input. */
export function route<
  const Verb extends Method,
  const Path extends string,
  Input,
  Answer extends z.ZodType | undefined = undefined,
>(
  declaration: Described<Verb, Path, Answer> & { action: Action<Input, NoInfer<Result<Answer>>> },
): NoInfer<PluginRoute<SignatureOf<Verb, Path, Input, Answer>>>;
/** A route with a handler of its own. For GET, `body` is its query. */
export function route<
  const Verb extends Method,
  const Path extends string,
  const Who extends Access,
  Body extends z.ZodObject | undefined = undefined,
  Answer extends z.ZodType | undefined = undefined,
>(
  declaration: Described<Verb, Path, Answer> & {
    access: Who;
    body?: Body;
    handle: (
      request: PluginRequest<Who> & { readonly params: ParamsOf<Path> },
      input: OutputOf<Body>,
    ) => NoInfer<Given<Answer> | Promise<Given<Answer>>>;
  },
): NoInfer<PluginRoute<SignatureOf<Verb, Path, InputOf<Body>, Answer>>>;
export function route(declaration: object): PluginRoute<unknown> {
  return { declaration: declaration as Declaration };
}

const described = {
  method: choice(['GET', 'POST', 'PATCH', 'DELETE']),
  path: pathSchema.refine((path) => !path.startsWith('/ui/'), { error: 'only pages lie under "/ui/"' }),
  summary: z.string(),
  answer: anySchema.optional(),
  status: z.int().min(200).max(299).optional(),
  errors: z.array(z.string()).optional(),
};
const withAction = group({ ...described, action: z.unknown() });
const withHandler = group({
  ...described,
  access: z.unknown().optional(),
  body: objectSchema.optional(),
  handle: callable(),
});

/** Such as `postTermsAccept`. */
const operationIdOf = (method: string, path: string) =>
  method.toLowerCase() + path.replace(/\W+(\w?)/g, (_, first) => first.toUpperCase());

/** Describes a schema, and leaves the checking to whoever runs it, so that no transform runs twice. */
const unread = (schema: z.ZodObject): Input<unknown> => ({ describe: inputOf(schema).describe, read: () => undefined });

function serveAction(
  { action, method, path }: Extract<Declaration, { action: unknown }>,
  what: string,
  { fields }: Core,
): Pick<Route, 'access' | 'body' | 'errors' | 'handle'> {
  const parts = partsOf(action, what);
  if (method === 'GET' && parts.reauthenticate)
    throw new SetupError(`The action of ${what} reauthenticates, and GET would put the password into the URL.`);
  const inBody = Object.entries(parts.input.shape).filter(([name]) => !path.split('/').includes(`:${name}`));
  const proof = parts.reauthenticate && { [fields.password.param]: someText.optional() };
  return {
    access: rulesOf(parts.access, what),
    body: unread(z.object({ ...Object.fromEntries(inBody), ...proof })),
    errors: parts.reauthenticate ? proofErrors : [],
    handle: (request) => parts.perform(request.caller, inputFrom(parts, request, fields), request.client),
  };
}

function serveHandler(
  { access, body, handle }: Extract<Declaration, { handle: unknown }>,
  what: string,
  { users }: Core,
): Pick<Route, 'access' | 'body' | 'errors' | 'handle'> {
  const schema = body ?? noInput;
  return {
    access: rulesOf(access, what),
    body: body && unread(body),
    async handle({ client, caller, params, body: sent }) {
      const request = Object.freeze({
        ...requestOf(users, client, caller),
        params: Object.freeze({ ...params }),
      });
      return handle(request, readPluginInput(schema, valuesFor(schema, sent)));
    },
  };
}

/** A plugin's route as one of the core's. `ownCodes` are the plugin's errors. */
export function toRoute(made: PluginRoute<unknown>, core: Core, ownCodes: readonly ErrorCode[]): Route {
  const { declaration } = made;
  if (!declaration) throw new SetupError('Each of "routes" has to be made by route().');
  const { method, path, summary, answer, status, errors = ownCodes } = declaration;
  const what = `the route "${method} ${path}"`;
  readOptions('action' in declaration ? withAction : withHandler, declaration, 'route key');
  const served = 'action' in declaration ? serveAction(declaration, what, core) : serveHandler(declaration, what, core);
  if (served.access) readRules(served.access, core.roles, {});

  return {
    ...served,
    method,
    path,
    name: operationIdOf(method, path),
    summary,
    answer,
    status,
    errors: [...errors, ...(served.errors ?? []), ...(served.access?.fresh ? proofErrors : [])],
    async handle(request, input) {
      const result = await served.handle(request, input);
      // Parsing drops what the schema does not name, such as a record's other columns.
      const parsed = answer?.safeParse(result);
      if (parsed?.error) {
        const where = parsed.error.issues.map((issue) => `"${issue.path.join('.')}"`).join(', ');
        throw new TypeError(`The result of ${what} does not fit its "answer", at ${where}.`);
      }
      return parsed?.data;
    },
  };
}
