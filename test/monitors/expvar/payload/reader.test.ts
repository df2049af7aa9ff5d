import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { readValues } from '../../../../monitors/expvar/payload/reader.ts';
import { readTree } from '../../../../monitors/expvar/payload/tree.ts';
import { toJson } from '../../../../src/tools/init/survey/json.ts';
import { payload } from '../../../support/files.ts';

fc.configureGlobal({ seed: 1, numRuns: 400 });

const treeOf = (text) => readTree(Buffer.from(text));
const read = (text) => toJson(treeOf(text));
const shapeOf = (text) => treeOf(text).values.shape;
const goBody = (texts) => `{\n${texts.map((text, index) => `"v${index}": ${text}`).join(',\n')}\n}\n`;

const json = fc.jsonValue({ maxDepth: 4, stringUnit: 'binary' });
const odd = fc.constantFrom(
  ...['NaN', '+Inf', '-Inf', '', '1.5 s', '12:30', '<nil>', 'map[a:1 b:2]', '007', '1.', '-', 'truthy'],
  ...['up, 3 peers', '{1 2}', '"open', '5" nail', 'x: [', '[1', '{"x": 1', '5, "a" b', ']', 'two\nlines', '"a" "b"'],
);
const variables = fc.array(
  fc.oneof(
    json.map((value) => ({ text: JSON.stringify(value), value: JSON.parse(JSON.stringify(value)) })),
    odd.map((text) => ({ text, value: null })),
  ),
  { minLength: 1 },
);

test('valid JSON is read as JSON.parse reads it, however it is spaced', () => {
  const object = fc.dictionary(fc.string({ unit: 'binary' }), json);
  const property = fc.property(object, fc.constantFrom('', ' ', '\t', '\r\n'), (value, indent) => {
    const text = JSON.stringify(value, null, indent);
    assert.deepEqual(read(text), JSON.parse(text));
  });
  fc.assert(property);
});

test('a number in any notation is the double that JSON.parse gives', () => {
  const property = fc.property(fc.stringMatching(/^-?(0|[1-9]\d{0,24})(\.\d{1,20})?([eE][+-]?\d{1,3})?$/), (text) => {
    assert.equal(read(`{"n":${text}}`).n, JSON.parse(text));
  });
  fc.assert(property);
});

test('a value that is not JSON becomes null, and the other variables are still read', () => {
  const property = fc.property(variables, (all) => {
    const values = Object.values(read(goBody(all.map(({ text }) => text))));
    assert.deepEqual(
      values,
      all.map(({ value }) => value),
    );
  });
  fc.assert(property);
});

test('an invalid value inside a map does not affect the other values', () => {
  assert.deepEqual(read('{"m": {"a": NaN, "b": , "c": [+Inf, 2], "d": 1.5x}}').m, {
    a: null,
    b: null,
    c: [null, 2],
    d: null,
  });
});

test('a duration without quotes is read as its text', () => {
  const durations = ['5.586649ms', '261.052µs', '0s', '-1h2m0.5s', '17ns'];
  assert.deepEqual(Object.values(read(goBody(durations))), durations);
  assert.deepEqual(read('{"m": {"a": 1m0s , "b": [2ms,3ms], "c": 4s}}').m, { a: '1m0s', b: ['2ms', '3ms'], c: '4s' });
});

test('a stray closing brace does not end the body', () => {
  assert.deepEqual(read(goBody(['1}', '2'])), { v0: null, v1: 2 });
});

test('a body that is truncated anywhere fails', () => {
  const bodies = variables.map((all) => goBody(all.map(({ text }) => text)).trimEnd());
  const property = fc.property(bodies, fc.nat(), (body, cut) => {
    assert.throws(() => read(body.slice(0, cut % body.length)), /truncated|empty/);
  });
  fc.assert(property);
});

test('a body that is truncated after a multi-line value fails', () => {
  assert.throws(() => read('{\n"a": 1,\n"config": {\n  "x": 1\n}'), /truncated/);
  assert.throws(() => read('{\n"config": {\n"x": 1,\n"y": 2\n}'), /truncated/);
});

test('a recorded payload with random bytes changed is read, or refused with a clear error', () => {
  const body = Buffer.from(payload('go-service.json'));
  const change = fc.record({ at: fc.nat(body.length - 1), byte: fc.constantFrom(...Buffer.from('"{}[],:\\\n -e0x')) });
  const property = fc.property(fc.array(change), (changes) => {
    const changed = Buffer.from(body);
    for (const { at, byte } of changes) changed[at] = byte;
    try {
      toJson(readTree(changed));
    } catch (error) {
      assert.match(error.message, /^the response is /);
    }
  });
  fc.assert(property);
});

test("Go's escapes are decoded", () => {
  const keys = Object.keys(read(String.raw`{"\x1b\a\v\U0001f600\u00e9\\x41\"\xff\q": 1}`));
  assert.deepEqual(keys, ['\x1b\x07\v😀é\\x41"\ufffd\\q']);
});

test('the last of two equal keys wins, and its path is recorded', () => {
  const tree = treeOf('{"q": [{"n": 1, "m": 5, "\\u006e": 2}]}');
  assert.deepEqual(toJson(tree), { q: [{ m: 5, n: 2 }] });
  assert.deepEqual(tree.repeatedKeys, [['q', 0, 'n']]);
});

test("cmdline shows only the program's name", () => {
  assert.deepEqual(read('{"cmdline": ["app", "secret", ["secret"]], "n": 1}'), { cmdline: ['app'], n: 1 });
  assert.deepEqual(read('{"cmdline": "app secret", "n": 1}'), { n: 1 });
  assert.deepEqual(read('{"cmdline": [["app", "secret"]], "n": 1}'), { n: 1 });
});

test("a cmdline at any depth shows only the program's name", () => {
  const cmdline = ['app', 'secret', 1234, ['secret']];
  for (const around of [(a) => ({ a }), (a) => ({ a: [{ b: a }, a], n: 2 }), (a) => ({ a: { cmdline: a } })]) {
    const readInside = (inner) => read(JSON.stringify(around(inner)));
    assert.deepEqual(readInside({ cmdline, n: 1 }), around({ cmdline: ['app'], n: 1 }));
    assert.deepEqual(readInside({ cmdline: 'app secret', n: 1 }), around({ n: 1 }));
    assert.deepEqual(readInside({ n: 1, cmdline: [cmdline] }), around({ n: 1 }));
  }
  assert.deepEqual(read('{"a": {"cmd\\u006cine": ["app", "secret"]}}'), { a: { cmdline: ['app'] } });
});

test('a nested cmdline that cannot be a command line stays readable', () => {
  for (const cmdline of [7, true, null, { calls: 1, state: 'on' }, [1, 2]]) {
    const body = { a: { cmdline }, words: ['cmdline', 'text', 'cmdline', ['a', 'b']] };
    assert.deepEqual(read(JSON.stringify(body)), body);
  }
});

test('the shape stays the same when values change, and changes with any key, kind or bracket', () => {
  assert.equal(shapeOf('{"a": 1, "t": "1s", "b": true}'), shapeOf('{"a":-2.5e9,"t":"1h0m2s","b":false}'));
  const skeleton = (value) =>
    JSON.stringify(value, (_, member) => (typeof member === 'object' ? member : typeof member));
  const small = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(1, 'a', null),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('', 'a', 'b'), tie('value'), { maxKeys: 2 }),
    ),
  })).value;
  const property = fc.property(small, small, (a, b) => {
    const isSameShape = shapeOf(JSON.stringify({ v: a })) === shapeOf(JSON.stringify({ v: b }));
    assert.equal(isSameShape, skeleton(a) === skeleton(b));
  });
  fc.assert(property, { numRuns: 3000 });
});

test('megabytes of one string, of brackets or of malformed text are read in steps', () => {
  const size = 200_000;
  const texts = [`"${'\\a'.repeat(size)}"`, '['.repeat(size) + ']'.repeat(size), `[${'NaN,'.repeat(size)}7]`];
  const body = goBody([...texts, ...Array(size / 10).fill('{"open": 1'), '8']);
  const values = Object.values(read(body));
  assert.equal(values[0].length, size);
  assert.equal(values[2].at(-1), 7);
  assert.equal(values.at(-1), 8);
  assert.ok([...readValues(Buffer.from(body))].length >= 10);
});

test('a list of integers has the same values and shape with and without spaces', () => {
  const integer = fc.oneof(
    fc.bigInt({ min: 0n, max: 10n ** 20n }).map(String),
    fc.constantFrom('0', '-1', '1.5', '007', '12:30'),
  );
  const property = fc.property(fc.array(integer), (list) => {
    const [tight, spaced] = [',', ' , '].map((comma) => `{"a": [${list.join(comma)}]}`);
    assert.deepEqual(read(tight), read(spaced));
    assert.equal(shapeOf(tight), shapeOf(spaced));
  });
  fc.assert(property);
});

test('damaged bodies that differ only in their line breaks have different shapes if they lose different variables', () => {
  const [apart, together] = ['\n', ' '].map((gap) => `{\n"a": 1,${gap}"b": [1,\n"c": 3\n}\n`);
  assert.deepEqual(
    [read(apart), read(together)],
    [
      { a: 1, b: null, c: 3 },
      { a: null, c: 3 },
    ],
  );
  assert.notEqual(shapeOf(apart), shapeOf(together));
});

test('the shape of a large body does not depend on where the reader paused', () => {
  const members = Array.from({ length: 6000 }, (_, index) => `"k${index}": 1`).join();
  assert.equal(shapeOf(`{"a": [1,2,3], ${members}}`), shapeOf(`{"a": [-1,2,3], ${members}}`));
});

test('any element of a list of numbers is read from its text', () => {
  const property = fc.property(
    fc.array(fc.oneof(fc.maxSafeInteger(), fc.nat(9), fc.constant(1.5)), { size: 'large' }),
    fc.nat(300),
    fc.constantFrom(',', ', '),
    (list, index, comma) => {
      const tree = treeOf(`{"a": [${list.join(comma)}], "b": [1,2,3]}`);
      assert.equal(tree.values.integerIn(tree.member(0, 'a'), index), list[index] ?? NaN);
    },
  );
  fc.assert(property);
});
