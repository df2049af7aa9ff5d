// Simulates a Go service that knows how much it has counted, and how much of that each rule of an agent has seen.

const PERMANENT_KEY = 'ok';
const MAX_HIDDEN_SCRAPES = 5;

const TOTALS = ['all', 'capped', 'merged'];

const newCount = () => ({ count: 0, readBy: new Map(), hiddenFor: 0 });

export class SimulatedService {
  isDown = false;
  /** By series: what was counted between one good scrape and the next. Nothing before a rule's first scrape counts. */
  shown = new Map();
  #keys;
  #buckets;
  #allocated;
  /** The rules that have had a good scrape. */
  #watchers = new Set();
  #made = 0;
  #processes = 0;
  #hasRestarted = false;

  constructor() {
    this.restart();
  }

  /** What the old process counted after its last scrape is lost with it. */
  restart() {
    this.#keys = new Map([[PERMANENT_KEY, newCount()]]);
    this.#buckets = { ...newCount(), counts: { 10: 0 } };
    this.#allocated = newCount();
    this.#processes++;
    this.#hasRestarted = this.#watchers.size > 0;
  }

  /** Counts under a key, which is made on first use as in an expvar.Map. */
  count(name, amount) {
    const key = this.#keys.get(name) ?? newCount();
    this.#keys.set(name, key);
    key.count += amount;
    const bound = amount > 100 ? 1000 : amount > 10 ? 100 : 10;
    this.#buckets.counts[bound] = (this.#buckets.counts[bound] ?? 0) + amount;
    this.#buckets.count += amount;
    this.#allocated.count += amount;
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
    const isRead = (rule) => this.#watchers.has(rule) && key.readBy.has(rule) && !key.missedBy?.has(rule);
    if (key?.hiddenFor === 0 && ['hits', ...TOTALS].every(isRead))
      Object.assign(key, { hiddenFor: Math.min(scrapes, MAX_HIDDEN_SCRAPES), asNull, missedBy: new Set() });
  }

  /**
   * Says which rules go on, so that the next good scrape of any other rule is its first. That scrape must include every
   * key, or the agent would later mistake a key for new.
   */
  keepWatchers(rules) {
    const kept = [...this.#watchers].filter((rule) => rules.includes(rule));
    if (kept.length < this.#watchers.size) for (const key of this.#keys.values()) key.hiddenFor = 0;
    this.#watchers = new Set(kept);
    this.#hasRestarted &&= kept.length > 0;
  }

  /** Returns the payload for a monitor that has these rules. */
  payload(rules) {
    const show = (counter, rule, series = rule) => {
      if (!rules.includes(rule)) return;
      // The scrape that shows a restart knows that all its counts began from zero.
      const isWatched = this.#watchers.has(rule) || this.#hasRestarted;
      const gain = isWatched ? counter.count - (counter.readBy.get(rule) ?? 0) : 0;
      this.shown.set(series, (this.shown.get(series) ?? 0) + gain);
      counter.readBy.set(rule, counter.count);
      counter.missedBy?.delete(rule);
    };
    const hits = {};
    for (const [name, key] of this.#keys) {
      if (key.hiddenFor > 0) {
        key.hiddenFor--;
        for (const rule of rules) key.missedBy.add(rule);
        if (key.asNull) hits[name] = null;
      } else {
        hits[name] = key.count;
        show(key, 'hits', `hits ${name}`);
        for (const rule of TOTALS) show(key, rule);
      }
    }
    show(this.#buckets, 'sizes');
    show(this.#allocated, 'memstats.total_alloc');
    for (const rule of rules) this.#watchers.add(rule);
    this.#hasRestarted = false;
    const memstats = { TotalAlloc: this.#allocated.count, NumGC: 1, PauseEnd: [this.#processes] };
    return JSON.stringify({ cmdline: ['app'], memstats, hits, sizes: this.#buckets.counts });
  }
}
