import { z } from 'zod';

const defaultBaseUrl = 'http://localhost:3000/auth';

/** A redirect's target may have to travel in a cookie, which a browser drops past 4 KiB. */
const longestTarget = 2000;

function parseUrl(text: string): URL | null {
  return URL.canParse(text) ? new URL(text) : null;
}

function isBare(url: URL | null): url is URL {
  return !!url?.host && !url.username && !url.password && !url.search && !url.hash;
}

/** What Android gives a passkey as its origin: the SHA-256 of the app's signing certificate. */
const androidApp = /^android:apk-key-hash:[\w-]{43}$/;
const notAnOrigin = 'expected an origin with no path or wildcard, such as "https://app.example.com"';

/** A browser, or an app's web view, deals with these itself. They open no app, and some would run a script. */
export const browserSchemes =
  /^(https?|wss?|ftp|javascript|vbscript|data|blob|file|filesystem|about|view-source|jar|content|intent|chrome|[\w-]+-extension|capacitor|ionic|tauri|app):/;

/** A web view with a scheme of its own, such as Capacitor's, is on "localhost". It is listed for CORS alone. */
const opensApp = (origin: string) => !browserSchemes.test(origin) && !/:\/\/localhost(:\d+)?$/i.test(origin);

export const siteOptions = {
  appName: z
    .string()
    .trim()
    .regex(/^\P{Cc}{1,100}$/u, { error: 'expected one line of up to 100 characters' })
    .optional(),
  baseUrl: z
    .string()
    .refine((text) => /^https?:/i.test(text) && isBare(parseUrl(text)), {
      error: 'expected an http or https URL with no query, such as "https://example.com/auth"',
    })
    .optional(),
  origins: z
    .array(
      z.union(
        [
          z.string().regex(androidApp),
          z
            .string()
            .transform(parseUrl)
            .refine((url): url is URL => isBare(url) && url.pathname.length <= 1 && !url.host.includes('*'), {
              error: notAnOrigin,
            })
            // Not `url.origin`, which is "null" for the schemes of apps, such as capacitor://localhost.
            .transform((url) => `${url?.protocol}//${url?.host}`),
        ],
        { error: notAnOrigin },
      ),
    )
    .default([]),
};

/** Where the routes are, as the world sees them. Nothing here comes from a request. */
export interface Site {
  readonly origin: string;
  /** The host's name and port, which stands for the application in protocols. */
  readonly name: string;
  /** The application's name for people, where it has one. */
  readonly appName: string | undefined;
  /** What mail and pages call it. */
  readonly title: string;
  /** The path of `baseUrl`, with no slash at its end. */
  readonly basePath: string;
  readonly secure: boolean;
  readonly loopback: boolean;
  /** The other origins that are trusted. */
  readonly origins: ReadonlySet<string>;
  /** The origins of Android apps, which count for passkeys alone. */
  readonly appOrigins: readonly string[];
  /** Those of `origins` that open a phone app, such as `myapp://done`. */
  readonly appLinks: ReadonlySet<string>;
  /** Whether a URL leads to one of them. */
  isAppLink(target: string): boolean;
  /** A route's path from the root of the host, for pages. */
  path(route: string, query?: Query): string;
  /** A route's whole URL, for mail. */
  url(route: string, query?: Query): string;
  /** The target of a redirect, if it stays on this host or a trusted origin, or opens a listed app. */
  safeTarget(target: unknown): string | undefined;
}

type Query = Record<string, string | undefined>;

export function isLoopback(url: URL): boolean {
  return /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
}

/** The path of `baseUrl`, with no slash at its end. The option need not have been checked. */
export function basePathOf(baseUrl: unknown): string {
  const { pathname } = (typeof baseUrl === 'string' && parseUrl(baseUrl)) || new URL(defaultBaseUrl);
  return pathname.replace(/\/+/g, '/').replace(/\/$/, '');
}

export function createSite(options: { appName?: string; baseUrl?: string; origins: readonly string[] }): Site {
  const base = new URL(options.baseUrl ?? defaultBaseUrl);
  const basePath = basePathOf(options.baseUrl);
  const origins = new Set(options.origins.filter((origin) => !androidApp.test(origin)));
  const appLinks = new Set([...origins].filter(opensApp));

  function path(route: string, query: Query = {}): string {
    const given = Object.entries(query).filter((entry): entry is [string, string] => entry[1] !== undefined);
    return basePath + route + (given.length > 0 ? `?${new URLSearchParams(given)}` : '');
  }

  function isAppLink(target: string): boolean {
    const url = appLinks.size > 0 && parseUrl(target);
    return !!url && !url.username && !url.password && appLinks.has(`${url.protocol}//${url.host}`);
  }

  function resolve(target: unknown): string | undefined {
    if (typeof target === 'string' && isAppLink(target)) return new URL(target).href;
    if (typeof target !== 'string' || !/^(\/|https?:\/\/)/i.test(target) || !URL.canParse(target, base.origin)) return;
    const url = new URL(target, base.origin);
    if (url.username || url.password) return;
    if (origins.has(url.origin) && url.origin !== base.origin) return url.href;
    // "/.//example.net" resolves to a path that a browser would read as another host.
    if (url.origin === base.origin && !url.pathname.startsWith('//')) return url.pathname + url.search + url.hash;
  }

  return {
    origin: base.origin,
    name: base.host,
    appName: options.appName,
    title: options.appName ?? base.host,
    basePath,
    secure: base.protocol === 'https:',
    loopback: isLoopback(base),
    origins,
    appOrigins: options.origins.filter((origin) => androidApp.test(origin)),
    appLinks,
    isAppLink,
    path,
    url: (route, query) => base.origin + path(route, query),
    safeTarget(target) {
      const resolved = resolve(target);
      return resolved && resolved.length <= longestTarget ? resolved : undefined;
    },
  };
}
