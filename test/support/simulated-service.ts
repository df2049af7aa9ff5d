// Simulates a Go service that knows how much it has counted, and how much of that an agent has seen.

const PERMANENT_KEY = 'ok';
const MAX_HIDDEN_SCRAPES = 5;

export class SimulatedService {
  isDown = false;
  /** By series: what was counted between one good scrape and the next. Nothing before an agent's first scrape counts. */
  shown = new Map();
  #keys;
  #buckets;
  #allocated;
  #isWatched = false;
  #made = 0;
  #processes = 0;

  constructor() {
    this.restart();
  }

  /** What the old process counted after its last scrape is lost with it. */
  restart() {
    this.#keys = new Map([[PERMANENT_KEY, { count: 0, read: 0, hiddenFor: 0 }]]);
    this.#buckets = { counts: { 10: 0 }, count: 0, read: 0 };
    this.#allocated = 0;
    this.#processes++;
  }

  /** Counts under a key, which is made on first use as in an expvar.Map. */
  count(name, amount) {
    const key = this.#keys.get(name) ?? { count: 0, read: 0, hiddenFor: 0 };
    this.#keys.set(name, key);
    key.count += amount;
    const bound = amount > 100 ? 1000 : amount > 10 ? 100 : 10;
    this.#buckets.counts[bound] = (this.#buckets.counts[bound] ?? 0) + amount;
    this.#buckets.count += amount;
  }

  openConnection(amount) {
    this.count(`connection${this.#made++}`, amount);
  }

  closeConnection() {
    this.#keys.delete([...this.#keys.keys()].find((name) => name.startsWith('connection')));
  }

  /** The key is missing or null for a few scrapes, and goes on counting. */
  hide(name, scrapes, asNull) {
    const key = this.#keys.get(name);
    // A value that is null before it was ever read is only a baseline, which has a test of its own.
    if (this.#isWatched && key?.read > 0 && !key.isHidden && key.hiddenFor === 0) {
      Object.assign(key, { hiddenFor: Math.min(scrapes, MAX_HIDDEN_SCRAPES), asNull });
    }
  }

  /**
   * Makes the next good scrape the first of a new agent. That scrape must include every key, or the agent would later
   * mistake a key for new.
   */
  meetNewAgent() {
    this.#isWatched = false;
    for (const key of this.#keys.values()) key.hiddenFor = 0;
  }

  payload() {
    const hits = {};
    const show = (counter, ...names) => {
      const gain = this.#isWatched ? counter.count - counter.read : 0;
      for (const name of names) this.shown.set(name, (this.shown.get(name) ?? 0) + gain);
      counter.read = counter.count;
    };
    for (const [name, key] of this.#keys) {
      key.isHidden = key.hiddenFor > 0;
      if (key.isHidden) {
        key.hiddenFor--;
        if (key.asNull) hits[name] = null;
      } else {
        hits[name] = key.count;
        show(key, `hits ${name}`, 'all');
      }
    }
    show(this.#buckets, 'sizes');
    this.#isWatched = true;
    const memstats = { TotalAlloc: ++this.#allocated, NumGC: 1, PauseEnd: [this.#processes] };
    return JSON.stringify({ memstats, hits, sizes: this.#buckets.counts });
  }
}
