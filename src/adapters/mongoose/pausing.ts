/** Says that Mongoose has written or failed to, and waits for the rest of the work. */
export type Finish = (error?: Error) => Promise<unknown>;

/**
 * Mongoose writes between a pre hook and a post hook, so work that stands around a write pauses there. This runs the
 * work up to its call of `paused`, and gives what lets it go on.
 */
export function pausing(work: (paused: () => Promise<void>) => Promise<unknown>): Promise<Finish> {
  return new Promise((resolve, reject) => {
    const paused = () =>
      new Promise<void>((resume, fail) =>
        resolve((error) => {
          if (error) fail(error);
          else resume();
          return working;
        }),
      );
    const working = work(paused);
    working.then(() => resolve(async () => {}), reject);
  });
}
