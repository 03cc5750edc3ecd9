/** A place in the line for a connection. */
export interface Place {
  /** Resolves when a connection may be taken. */
  readonly turn: Promise<void>;
  /** Gives the turn up, or leaves the line before it has come. */
  leave(): void;
}

/**
 * The line for the connections of a pool. A driver's own is first come, first served, so a flood of sign-ins would keep the
 * session cache and the readiness probe waiting. Here urgent statements go first, and each kind leaves room for the other.
 */
export function createLine(size: number): (isUrgent: boolean) => Place {
  const laneOf = (most: number) => ({ most: Math.max(1, most), busy: 0, waiting: new Set<() => void>() });
  const [urgent, ordinary] = [laneOf(size - 2), laneOf(size - 1)];

  function advance(): void {
    for (const lane of [urgent, ordinary])
      for (const begin of lane.waiting) {
        if (lane.busy >= lane.most || urgent.busy + ordinary.busy >= size) break;
        lane.waiting.delete(begin);
        lane.busy++;
        begin();
      }
  }

  return (isUrgent) => {
    const lane = isUrgent ? urgent : ordinary;
    let begin = () => {};
    const turn = new Promise<void>((resolve) => {
      begin = resolve;
    });
    lane.waiting.add(begin);
    advance();
    return {
      turn,
      leave() {
        if (!lane.waiting.delete(begin)) lane.busy--;
        advance();
      },
    };
  };
}
