// Limits the samples of one scrape. New series are cut before those that the previous scrape sent, and the rule with the
// most series loses first. A rule that has no series may always take one from a larger rule, so that none is silenced.
import type { Input, Layout } from '../../../src/model/index.ts';
import type { SeriesBinding } from '../payload/binding.ts';

/** The part of the limit that one rule holds. */
export interface Share {
  /** How many series the rule holds. */
  readonly size: number;
  hasNewSeries(): boolean;
  /** Drops the rule's last new series, or its last series if none is new. */
  dropOne(): void;
}

/** A total is identified by its series. Any other value is identified by its place, which is known without naming it. */
const sentKeyOf = ({ place, seriesKey }: Input, isTotal: boolean): string => (isTotal ? seriesKey : place);

const largestOf = (shares: readonly Share[]): Share | undefined =>
  shares.reduce<Share | undefined>((most, other) => (other.size >= (most?.size ?? 0) ? other : most), undefined);

export class SampleLimit {
  readonly #shares: readonly Share[];
  readonly #previous: Layout | undefined;
  #free: number;
  /** How many values of the previous layout have each key, and have not been claimed yet. Most scrapes never need it. */
  #unclaimed: Map<string, number> | undefined;
  #largest: { readonly largestWithNew: Share | undefined; readonly largest: Share | undefined } | undefined;

  constructor(samples: number, shares: readonly Share[], previous: Layout | undefined) {
    this.#free = samples;
    this.#shares = shares;
    this.#previous = previous;
  }

  get isFull(): boolean {
    return this.#free <= 0;
  }

  /** Whether the previous scrape sent this series. Each of its samples can be claimed once. */
  claimPreviousSample(binding: SeriesBinding): boolean {
    const [sent, key] = [this.#unclaimedSamples(), sentKeyOf(binding.input, 'parts' in binding)];
    const count = sent.get(key) ?? 0;
    if (count > 0) sent.set(key, count - 1);
    return count > 0;
  }

  /** Whether a value at this place would get a sample. */
  hasRoomFor(share: Share, place: () => string): boolean {
    if (!this.isFull || this.#ruleToTakeFrom(share, false)) return true;
    return this.#previous !== undefined && Boolean(this.#unclaimedSamples().get(place()));
  }

  /** Returns false if there is no room. */
  take(share: Share, wasSent: boolean): boolean {
    if (this.#free-- > 0) return true;
    const giver = this.#ruleToTakeFrom(share, wasSent);
    giver?.dropOne();
    if (giver) this.#largest = undefined;
    return giver !== undefined;
  }

  #ruleToTakeFrom(share: Share, wasSent: boolean): Share | undefined {
    const { largestWithNew, largest } = (this.#largest ??= {
      largestWithNew: largestOf(this.#shares.filter((one) => one.hasNewSeries())),
      largest: largestOf(this.#shares),
    });
    // A rule must be two larger, or the two rules would only swap their sizes.
    const isLarger = (other: Share | undefined): boolean => (other?.size ?? 0) > share.size + 1;
    if (largestWithNew && (wasSent || isLarger(largestWithNew))) return largestWithNew;
    return (wasSent || share.size === 0) && isLarger(largest) ? largest : undefined;
  }

  #unclaimedSamples(): Map<string, number> {
    if (this.#unclaimed) return this.#unclaimed;
    const sent = new Map<string, number>();
    for (const { inputs } of this.#previous?.sections ?? [])
      for (const key of inputs.map((input) => sentKeyOf(input, input.part !== undefined)))
        sent.set(key, (sent.get(key) ?? 0) + 1);
    return (this.#unclaimed = sent);
  }
}
