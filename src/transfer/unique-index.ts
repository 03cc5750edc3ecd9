import { hash } from 'node:crypto';

/** Two words of fingerprint, and the line. */
const width = 3;

/** Split up, so that growing never needs room for the whole of it twice. */
const shardCount = 256;

interface Shard {
  slots: Uint32Array;
  used: number;
}

type Fingerprint = readonly [shard: number, high: number, low: number];

export function fingerprint(text: string): Fingerprint {
  const hex = hash('sha256', text);
  return [
    Number.parseInt(hex.slice(0, 2), 16),
    Number.parseInt(hex.slice(2, 10), 16),
    Number.parseInt(hex.slice(10, 18), 16),
  ];
}

/** Where a fingerprint is, or the free slot where it would go. */
function placeOf(slots: Uint32Array, high: number, low: number): number {
  let place = (low % (slots.length / width)) * width;
  while (slots[place + 2] !== 0 && (slots[place] !== high || slots[place + 1] !== low))
    place = (place + width) % slots.length;
  return place;
}

function grown(slots: Uint32Array): Uint32Array {
  const larger = new Uint32Array(slots.length * 2);
  for (let place = 0; place < slots.length; place += width) {
    const entry = slots.subarray(place, place + width);
    if (entry[2] !== 0) larger.set(entry, placeOf(larger, entry[0] as number, entry[1] as number));
  }
  return larger;
}

/** The line on which each unique value of a file first stood. It takes about 24 bytes a value, where a `Map` takes over 100. */
export function createUniqueIndex() {
  const shards: Shard[] = Array.from({ length: shardCount }, () => ({ slots: new Uint32Array(4 * width), used: 0 }));
  return {
    lineOf([index, high, low]: Fingerprint): number | undefined {
      const { slots } = shards[index] as Shard;
      return slots[placeOf(slots, high, low) + 2] || undefined;
    },
    add([index, high, low]: Fingerprint, line: number): void {
      const shard = shards[index] as Shard;
      if (++shard.used * width > shard.slots.length * 0.75) shard.slots = grown(shard.slots);
      shard.slots.set([high, low, line], placeOf(shard.slots, high, low));
    },
  };
}
