// Compares what a converted config sends with what Datadog's check submits, allowing only what a note names.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root, scratchFile } from '../support/files.ts';
import { cli, jsonLines } from '../support/processes.ts';

/** Runs Python with datadog-checks-base. It reads and prints JSON. */
export function python(args, input) {
  const target = join(root, '.cache/datadog');
  const requirements = join(root, 'test/interop/datadog.txt');
  if (!existsSync(target)) execFileSync('python3', ['-m', 'pip', 'install', '-q', '-t', target, '-r', requirements]);
  const options = { input: JSON.stringify(input), env: { ...process.env, PYTHONPATH: target }, maxBuffer: 2 ** 28 };
  return JSON.parse(execFileSync('python3', ['-S', '-W', 'ignore', ...args], options));
}

/** Each entry of `metrics` gets a line of its own, so that a note's line says which entry it is about. */
async function converted({ metrics = [], ...instance }, payload) {
  const lines = ['instances:', `- ${JSON.stringify(instance).slice(0, -1)}, "metrics": [`];
  const text = [...lines, ...metrics.map((entry) => `    ${JSON.stringify(entry)},`), '  ]}'].join('\n');
  const { code, stdout, stderr } = await cli(['convert', scratchFile(text)]);
  assert.equal(code, 0, stderr);
  const notesAt = (line) =>
    Array.from(stderr.matchAll(new RegExp(`yml:${line}:\\d+ +(.*)`, 'g')), ([, note]) => note).join('\n');
  const config = scratchFile(`${stdout}hostname: machine\n`);
  const scrape = await cli(['scrape', '-c', config, '-', '--format', 'json'], { input: JSON.stringify(payload) });
  assert.equal(scrape.code, 0, scrape.stderr);
  return {
    samples: jsonLines(scrape.stdout),
    log: scrape.stderr,
    general: notesAt(2),
    ofEntries: metrics.map((_, index) => notesAt(index + 3)),
  };
}

const keyOf = (name, tags) => `${name} ${JSON.stringify([...new Set(tags)].sort())}`;

/** Returns the tag as a note says that it is now sent. */
function tagAfter(tag, notes) {
  const isAbout = (note) =>
    note.includes(`has ${tag} beside`) ||
    note.includes(`has ${tag.replace(/:$/, '')} with no value`) ||
    (tag.startsWith('expvar_url:') && note.startsWith('expvar_url may hold a secret'));
  return /It is now (.*), so charts/.exec(notes.split('\n').find(isAbout) ?? '')?.[1] ?? tag;
}

/** Returns our type for the point, or nothing if it is another type and no note says so. */
function typeAfter({ type, name }, notes, isDefault) {
  const was = (what) =>
    notes.split('\n').some((note) => note.includes(what) && (!isDefault || note.includes(name.split('.').at(-1))));
  if (type === 'gauge') return 'gauge';
  if (type === 'monotonic_count') return 'cumulative';
  if (type === 'rate') return was('Datadog sent a rate') ? 'cumulative' : undefined;
  return was('Datadog sent each reading as a count') ? 'gauge' : undefined;
}

function compare(instance, theirs, { samples, log, general, ofEntries }) {
  const [unexplained, explained] = [[], []];
  const judge = (isNoted, kind, what) => (isNoted ? explained.push(kind) : unexplained.push(`${kind}: ${what}`));

  // The Datadog Agent adds the machine's name after the check, so the check's points lack it.
  const tagsOf = ({ dimensions }) => Object.entries(dimensions).map((pair) => pair.join(':'));
  const ours = new Map(
    samples.map((sample) => [
      keyOf(
        sample.metric,
        tagsOf(sample).filter((tag) => tag !== 'host:machine'),
      ),
      sample,
    ]),
  );
  if (samples.some(({ dimensions }) => !dimensions.host) && !instance.empty_default_hostname)
    judge(general.includes('now have no host'), 'host', 'a series has no host');

  const expected = new Map();
  for (const [index, points] of [theirs.defaults, ...theirs.entries].entries()) {
    const notes = index === 0 ? general : ofEntries[index - 1];
    if (index > 0 && notes.includes('path is left out')) explained.push(`left out ${instance.metrics[index - 1].path}`);
    else
      for (const point of points) {
        if (point.type === 'histogram') {
          judge(general.includes(`gave the histogram ${point.name}`), 'histogram', point.name);
          continue;
        }
        const isCommon = (tag) => instance.tags?.includes(tag) || tag.startsWith('expvar_url:');
        const isOwn = (tag) => instance.metrics?.[index - 1]?.tags?.includes(tag);
        const tags = point.tags.flatMap((tag) => {
          const now = [isOwn(tag) && tagAfter(tag, notes), isCommon(tag) && tagAfter(tag, general)].filter(Boolean);
          return now.length > 0 ? now : tag;
        });
        if (keyOf('', tags) !== keyOf('', point.tags)) explained.push('tag');
        const key = keyOf(point.name, tags);
        expected.set(key, [
          ...(expected.get(key) ?? []),
          { ...point, notes, now: typeAfter(point, notes, index === 0) },
        ]);
      }
  }

  const allNotes = ofEntries.join('\n');
  const typeNotes = Array.from(allNotes.matchAll(/can give (.*), which an earlier entry/g), ([, names]) =>
    names.split(', '),
  );
  const hasTypeNote = (name) =>
    typeNotes.flat().some((glob) => new RegExp(`^${glob.replaceAll('.', '\\.').replaceAll('*', '.*')}$`).test(name));
  const hasKeyNote = (name) =>
    general.includes('the same name to two keys') &&
    (log.includes(`share the series of "${name}"`) || log.includes('further ones may not be logged'));
  const everything = [...expected.values()].flat();
  let equal = 0;
  for (const [key, all] of expected) {
    const sample = ours.get(key);
    ours.delete(key);
    for (const point of all) {
      const { name, value, now, notes } = point;
      const what = `${key} ${point.type} ${value}, against ${JSON.stringify(sample)}`;
      const rivals = everything.filter((other) => other.name === name && other.now !== now);
      if (!now) judge(false, 'type', what);
      else if (sample?.value === value && sample.type === now) equal++;
      else if (value === ARGUMENT) judge(notes.includes('numbers in cmdline'), 'argument', what);
      else if (sample && !all.some((one) => one.value === sample.value && one.now === sample.type))
        judge(false, 'value', what);
      else if (sample?.type === now) judge(hasKeyNote(name), 'two keys', what);
      else if (rivals.length === 0) judge(false, 'missing', what);
      else {
        // Keys that vanish from a name, such as 日本, give names that a note cannot foresee. The log then has them.
        const isForeseen = notes.includes('which an earlier entry') || rivals.some((one) => one.value !== value);
        judge(hasTypeNote(name) || (isForeseen && hasKeyNote(name)), 'two types', what);
      }
    }
  }
  for (const [key, { metric }] of ours)
    judge(general.includes(metric.startsWith('expvar.') ? 'expvar.*' : `Chart ${metric},`), 'extra', key);
  if (theirs.sent < [theirs.defaults, ...theirs.entries].flat().length)
    judge(general.includes(`at most ${instance.max_returned_metrics ?? 350} series`), 'limit', theirs.sent);
  return { equal, explained, unexplained };
}

/** A payload's `cmdline` may hold this number, and nothing else in a payload may. */
export const ARGUMENT = 987654;

/** For each `{instance, payload}`: how many points are equal, and the differences that notes do and do not name. */
export async function comparisons(cases) {
  const theirs = python([join(root, 'test/interop/datadog.py')], cases);
  const results = [];
  for (const [index, { instance, payload }] of cases.entries())
    results.push({ instance, ...compare(instance, theirs[index], await converted(instance, payload)) });
  return results;
}
