// Finds the buckets of a histogram: in the keys of its own object, in a nested object, or in two lists.
import { memoText } from '../../../src/collections/memo.ts';
import type { Tree } from '../payload/tree.ts';
import type { Node } from '../payload/values.ts';
import { runAtOnce } from '../payload/work.ts';
import { boundsForCounts, bucketsOf, histogramReader, MAX_BUCKETS } from './histogram.ts';
import { missingBuckets, wrongKindOfBuckets, wrongUnitOfSum } from './histogram-warnings.ts';
import type { RuleOptions } from './options.ts';
import { compilePath } from './path.ts';
import type { RuleReader, RuleReaders } from './rule-reader.ts';
import type { Segment } from './segment.ts';
import { walk } from './walk.ts';

/** Values that may be buckets, each with the text of its bound. */
interface Candidates {
  readonly texts: readonly string[];
  readonly nodes: readonly Node[];
  /** The values that the bounds were read from, if those are not keys. */
  readonly boundNodes?: readonly Node[];
}

/** Returns the values at a path below `from`. Stops collecting once there are too many for a histogram. */
function nodesAt(tree: Tree, from: Node, path: readonly Segment[]): Node[] {
  const nodes: Node[] = [];
  const found = (node: Node): unknown => nodes.length <= MAX_BUCKETS + 1 && nodes.push(node);
  runAtOnce(walk(tree, path, { found }, from));
  return nodes;
}

function keyedIn(tree: Tree, object: Node | undefined): Candidates {
  const fields = (object === undefined ? undefined : tree.fields(object)) ?? [];
  return { texts: fields.map(({ key }) => key), nodes: fields.map(({ node }) => node) };
}

function listedIn(tree: Tree, nodes: Node[], boundNodes: Node[], areLower: boolean): Candidates {
  const texts = boundNodes.map((node) => (tree.values.isPrimitive(node) ? tree.label(node) : ''));
  return { texts: boundsForCounts(texts, nodes.length, areLower), nodes, boundNodes };
}

function nodeNamed({ texts, nodes }: Candidates, name: string): Node | undefined {
  const index = texts.indexOf(name);
  return nodes[index >= 0 ? index : texts.findIndex((text) => text.toLowerCase() === name.toLowerCase())];
}

/** A map of status codes also has numbers for keys, so a catch-all requires `inf`, a sum or a count as well. */
export function histogramReaders(rule: RuleOptions, isCatchAll: boolean): RuleReaders {
  const { boundsAre, prefix, scale = 1, sumScale, pathSeparator } = rule;
  const options = {
    buckets: rule.buckets,
    boundsAre,
    prefix,
    parse: rule.parse === 'length' ? undefined : rule.parse,
    scale,
    sumScale,
  };
  const [countsPath, boundsPath] = [rule.counts, rule.bounds].map((path) => path && compilePath(path, pathSeparator));
  const areLower = boundsAre === 'lower';
  const bucketsFor = memoText((texts) => bucketsOf(JSON.parse(texts) as string[], options), 100, 20_000);

  function readerAt(tree: Tree, node: Node): RuleReader | undefined {
    if (!tree.values.isContainer(node)) return undefined;
    const ownFields = keyedIn(tree, node);
    const counts = countsPath ? nodesAt(tree, node, countsPath) : [];
    if (countsPath && counts.length === 0) return undefined;
    const candidates = boundsPath
      ? listedIn(tree, counts, nodesAt(tree, node, boundsPath), areLower)
      : countsPath
        ? keyedIn(tree, counts.length === 1 ? counts[0] : undefined)
        : ownFields;
    const { texts, boundNodes } = candidates;
    const buckets = bucketsFor(JSON.stringify(texts));
    if (boundNodes && (texts.length !== counts.length || !buckets || buckets.indexes.includes(undefined))) {
      return { read: () => NaN, problem: problemWithLists(counts.length, boundNodes.length, areLower) };
    }
    const [total, sum] = [nodeNamed(ownFields, 'count'), nodeNamed(ownFields, rule.sum ?? 'sum')];
    const looksLikeHistogram =
      (buckets?.hasInfinity && !areLower) || [total, sum, countsPath, prefix].some((sign) => sign !== undefined);
    if (!buckets || (isCatchAll && !looksLikeHistogram)) return undefined;

    const bucketNodes = candidates.nodes.flatMap((node, index) => {
      const bucket = buckets.indexes[index];
      return bucket === undefined ? [] : { node, bucket };
    });
    const above = total === undefined && buckets.above !== undefined ? candidates.nodes[buckets.above] : undefined;
    const nodes = { counts: bucketNodes.sort((a, b) => a.bucket - b.bucket), above, total, sum };
    const unread = texts.filter((_, index) => buckets.indexes[index] === undefined);
    const keyWarning = missingBuckets(unread, buckets.hasInfinity || (total ?? above) !== undefined, options);
    const read = histogramReader(buckets, nodes, options);
    const taken = [
      ...bucketNodes.map(({ node }) => node),
      ...(boundNodes ?? []),
      total ?? above ?? [],
      sum ?? [],
    ].flat();
    return {
      buckets,
      read,
      // With a prefix or a path, the object may hold other metrics beside the histogram.
      taken: countsPath || prefix ? taken : undefined,
      warning(values) {
        const histogram = sum === undefined ? undefined : read(values, node);
        const sumWarning = typeof histogram === 'object' ? wrongUnitOfSum(buckets, histogram) : undefined;
        return wrongKindOfBuckets(values, nodes, options) ?? keyWarning ?? sumWarning;
      },
    };
  }

  /** An array is one histogram if each of its objects has one bound, and a list of histograms otherwise. */
  function takesArray(tree: Tree, array: Node): boolean {
    const first = tree.next(array);
    return boundsPath?.length === 1 && first !== undefined && isPrimitiveAt(tree, first, boundsPath[0] as Segment);
  }

  return { readerAt, takesArray };
}

function isPrimitiveAt(tree: Tree, object: Node, { text }: Segment): boolean {
  const member = tree.member(object, text);
  return member !== undefined && !tree.values.isContainer(member);
}

function problemWithLists(counts: number, bounds: number, areLower: boolean): string {
  if (Math.max(counts, bounds) > MAX_BUCKETS) return `has more than ${MAX_BUCKETS} buckets`;
  if (counts === bounds || (bounds > 0 && !areLower && counts === bounds + 1))
    return 'has a bound that is not a number. For bounds such as 250ms, add parse: duration';
  return `has ${counts} counts and ${bounds} bounds. It needs as many counts as bounds${areLower ? '' : ', or one more'}. Check counts and bounds`;
}
