import { SetupError } from './errors.js';
import { type Logger, loggable } from './logger.js';
import { didYouMean } from './options.js';

export type Listener<Payload> = (payload: Payload) => unknown;

/** Something that listeners can be told of. Whoever raises it gives it a name by returning it from `setup`. */
export interface Emitter<Payload> {
  /** Tells the listeners, waits for them, and says whether all succeeded. It never rejects. */
  emit(payload: Payload): Promise<boolean>;
  /** @internal `listener` says whether it succeeded. Gives the function that stops it. */
  subscribe(listener: (payload: Payload) => Promise<boolean>): () => void;
}

/** Makes an event. Call it inside `setup`, so that each instance has listeners of its own. */
export function createEvent<Payload>(): Emitter<Payload> {
  const listeners = new Set<(payload: Payload) => Promise<boolean>>();
  return {
    emit: async (payload) => (await Promise.all([...listeners].map((listener) => listener(payload)))).every(Boolean),
    subscribe(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}

/** Events by name, whatever their payloads. */
export type Events = Readonly<Record<string, Emitter<unknown>>>;

/** Makes `auth.on`. */
export function createOn(events: Events, logger: Logger): (name: string, listener: Listener<never>) => () => void {
  const subscriptions = new Map<string, Map<Listener<never>, () => void>>(
    Object.keys(events).map((name) => [name, new Map()]),
  );

  const guarded = (name: string, listener: Listener<never>) => async (payload: unknown) => {
    try {
      await listener(payload as never);
      return true;
    } catch (error) {
      logger.error({ event: name, error: loggable(error) }, 'A listener failed.');
      return false;
    }
  };

  return (name, listener) => {
    const [event, listening] = [events[name], subscriptions.get(name)];
    if (!event || !listening) throw new SetupError(`Unknown event "${name}".${didYouMean(name, Object.keys(events))}`);
    if (typeof listener !== 'function') throw new SetupError(`The listener for "${name}" is not a function.`);
    // A listener that is added twice is called once.
    if (!listening.has(listener)) listening.set(listener, event.subscribe(guarded(name, listener)));
    return () => {
      listening.get(listener)?.();
      listening.delete(listener);
    };
  };
}
