import { expect, test, vi } from 'vitest';
import { createDelivery } from '../../src/mail/delivery.ts';

test('a message whose link is still being checked when the worker gives up stays queued, and is not sent', async () => {
  const abandon = new AbortController();
  const outbox = {
    open: () => ({ kind: 'welcome' }),
    async checkLink() {
      abandon.abort();
      return 'working';
    },
    markSent: vi.fn(),
    markUnsent: vi.fn(async () => 'queued'),
  };
  const tracer = { span: (_name, _attributes, work) => work() };
  const { deliver } = createDelivery({ outbox, tracer, logger: { warn() {} }, signal: abandon.signal });
  const transport = { send: vi.fn(async () => {}) };

  expect(await deliver({ id: 'late' }, transport)).toBe('deferred');
  expect(transport.send).not.toHaveBeenCalled();
  expect(outbox.markUnsent).toHaveBeenCalledWith({ id: 'late' }, expect.any(String), false);
});
