import { decode, encode } from '../../src/delivery/disk/format.ts';
import { pointsIn } from '../../src/delivery/size.ts';

/** A fake disk that several agents can use in turn. Like the real disk, it holds encoded batches. */
export function fakeDisk(folder) {
  const files = new Map();
  const nameOf = ({ sequence, points }) => `${String(sequence).padStart(12, '0')}-${points}`;
  const open = () => ({
    folder,
    found: [...files.keys()].sort().map((name) => files.get(name).key),
    async save(sequence, scrapes) {
      const key = { sequence, points: pointsIn(scrapes), bytes: 100 };
      files.set(nameOf(key), { key, bytes: encode(scrapes) });
      return key.bytes;
    },
    load: async (key, memories) => decode(files.get(nameOf(key)).bytes, memories),
    remove: async (key) => void files.delete(nameOf(key)),
    close: async () => {},
  });
  return { open, files };
}
