import type { Incoming, Reply } from './message.js';

export function fromRequest(request: Request, peer: unknown): Incoming {
  const url = new URL(request.url);
  return {
    method: request.method,
    url: url.pathname + url.search,
    peer: typeof peer === 'string' ? peer : undefined,
    header: (name) => request.headers.get(name) ?? undefined,
    headerNames: () => [...request.headers.keys()],
    isAbandoned: () => request.signal.aborted,
    async peek(limit) {
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of request.clone().body?.values({ preventCancel: true }) ?? []) {
        size += chunk.length;
        if (size > limit) return undefined;
        chunks.push(chunk);
      }
      return Buffer.concat(chunks);
    },
    content: () => ({ chunks: request.body ?? [] }),
  };
}

export function toResponse({ status, headers, body }: Reply, method: string): Response {
  const pairs = Object.entries(headers).flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, value]),
  );
  return new Response(method === 'HEAD' ? null : body, { status, headers: pairs });
}
