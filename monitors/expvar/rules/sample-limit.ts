// Limits the samples of one scrape. New series are cut before those that the previous scrape sent, and the rule with the
// most series loses first. A rule that has no series may always take one from a larger rule, so that none is silenced.
import type { Input, Layout } from '../../../src/model.ts';
import type { SeriesBinding } from '../payload/binding.ts';

/** The part of the limit that one rule holds. */
export interface Share {
  /** How many series the rule holds. */
  readonly size: number;
  hasNewSeries(): boolean;
  /** Drops the rule's last new series, or its last series if none is new. */
  dropOne(): void;
}

/** A value's place is known before the value is named, and naming is slow. The elements of an array share a place. */
const sentKeyOf = ({ place, seriesKey }: Input, isTotal: boolean): string => (isTotal ? seriesKey : place);

const largestOf = (shares: readonly Share[]): Share | undefined =>
  shares.reduce<Share | undefined>((most, other) => (other.size >= (most?.size ?? 0) ? other : most), undefined);

export class SampleLimit {
  readonly #shares: readonly Share[];
  readonly #previous: Layout | undefined;
  #free: number;
  /** How many values of the previous layout have each key, and have not been found yet. Most scrapes never need it. */
  #sent: Map<string, number> | undefined;
  #largest: { readonly withNew: Share | undefined; readonly ofAll: Share | undefined } | undefined;

  constructor(samples: number, shares: readonly Share[], previous: Layout | undefined) {
    this.#free = samples;
    this.#shares = shares;
    this.#previous = previous;
  }

  get isFull(): boolean {
    return this.#free <= 0;
  }

  /** Whether the previous scrape sent this series. Ask only once for each series. */
  wasSent(binding: SeriesBinding): boolean {
    const [sent, key] = [this.#unfound(), sentKeyOf(binding.input, 'parts' in binding)];
    const count = sent.get(key) ?? 0;
    if (count > 0) sent.set(key, count - 1);
    return count > 0;
  }

  /** Whether a value at this place would get a sample. */
  hasRoomFor(share: Share, place: () => string): boolean {
    if (!this.isFull || this.#loserTo(share, false)) return true;
    return this.#previous !== undefined && Boolean(this.#unfound().get(place()));
  }

  /** Returns false if there is no room. */
  take(share: Share, wasSent: boolean): boolean {
    if (this.#free-- > 0) return true;
    const loser = this.#loserTo(share, wasSent);
    loser?.dropOne();
    if (loser) this.#largest = undefined;
    return loser !== undefined;
  }

  #loserTo(share: Share, wasSent: boolean): Share | undefined {
    const { withNew, ofAll } = (this.#largest ??= {
      withNew: largestOf(this.#shares.filter((one) => one.hasNewSeries())),
      ofAll: largestOf(this.#shares),
    });
    const isLarger = (other: Share | undefined): boolean => (other?.size ?? 0) > share.size + 1;
    if (withNew && (wasSent || isLarger(withNew))) return withNew;
    return (wasSent || share.size === 0) && isLarger(ofAll) ? ofAll : undefined;
  }

  #unfound(): Map<string, number> {
    if (this.#sent) return this.#sent;
    const sent = new Map<string, number>();
    for (const { inputs } of this.#previous?.sections ?? [])
      for (const key of inputs.map((input) => sentKeyOf(input, input.part !== undefined)))
        sent.set(key, (sent.get(key) ?? 0) + 1);
    return (this.#sent = sent);
  }
}
