// An MCP server whose users keep notes. An MCP client finds Doorward from the first 401, registers itself, and sends its user to sign in.
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { createAuth } from 'doorward';
import { guard, routes } from 'doorward/express';
import express from 'express';
import { z } from 'zod';

const port = Number(process.env.PORT ?? 3000);
const url = `http://localhost:${port}/mcp`;
const auth = await createAuth({
  edition: 2,
  baseUrl: `http://localhost:${port}/auth`,
  oauthServer: { scopes: { notes: 'Read and add to your notes' }, resources: [url], registration: true },
});

const notes = [];

function serverFor(user) {
  const server = new McpServer({ name: 'notes', version: '1.0.0' });
  const own = () => ({
    content: notes.filter(({ userId }) => userId === user.id).map(({ text }) => ({ type: 'text', text })),
  });
  server.registerTool('list_notes', { description: 'List my notes' }, own);
  server.registerTool('add_note', { description: 'Add a note', inputSchema: { text: z.string() } }, ({ text }) => {
    notes.push({ userId: user.id, text });
    return own();
  });
  return server;
}

const app = express();
app.use(['/auth', '/.well-known'], routes(auth));
app.use('/mcp', guard(auth, { audience: url, scope: 'notes' }));
app.post('/mcp', async (req, res) => {
  // With no session, each request stands alone, and so is always that of the user whom the guard has just checked.
  const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
  res.on('close', () => transport.close());
  await serverFor(req.auth.user).connect(transport);
  await transport.handleRequest(req, res);
});
app.all('/mcp', (_req, res) => res.set('Allow', 'POST').sendStatus(405));

app.listen(port, '127.0.0.1', () => console.log(`Open http://localhost:${port}/auth, and give an MCP client ${url}`));
