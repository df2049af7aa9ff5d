import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { labelText } from '../../../../monitors/expvar/rules/label-text.ts';
import { fedTarget } from '../../../support/targets.ts';

test('a long value is cut to valid text of at most 2,048 bytes, and different values stay different', () => {
  const property = fc.property(
    fc.constantFrom('x', 'é', '€', '😀'),
    fc.integer({ min: 500, max: 2100 }),
    (letter, count) => {
      const text = letter.repeat(count);
      const cut = labelText(text);
      assert.ok(Buffer.byteLength(cut) <= 2048 && cut.isWellFormed() && !cut.includes('\ufffd'));
      assert.equal(cut === text, Buffer.byteLength(text) <= 2048);
      assert.notEqual(cut, labelText(`${text}y`));
      assert.equal(labelText(cut), cut);
    },
  );
  fc.assert(property, { seed: 1 });
});

test("a URL's password is removed, and nothing else is", () => {
  for (const [text, expected = text] of [
    ['rtmp://ann:s3cret@live.example:1935/app', 'rtmp://ann@live.example:1935/app'],
    ['redis://:p@ss@db, amqp://a:b@mq/', 'redis://@db, amqp://a@mq/'],
    ['postgres://ann:se/cret@db/shop', 'postgres://ann@db/shop'],
    ['postgres://ann@corp:secret@db/shop', 'postgres://ann@corp@db/shop'],
    ['ann:secret@tcp(db:3306)/shop', 'ann@tcp(db:3306)/shop'],
    ['host=db password=secret user=ann', 'host=db password= user=ann'],
    ['sqlserver://db?user=ann&password=secret&x=1', 'sqlserver://db?user=ann&password=&x=1'],
    ['http://host:8080/users/@ann'],
    ['http://host:8080?mail=ann@example.com'],
    ['http://host?to=mailto:ann@example.com'],
    ['http://[::1]:8080/@ann'],
    ['ann@example.com at 12:30'],
  ]) {
    assert.equal(labelText(text), expected);
  }
});

test('no name, dimension or message holds a password or a long value, and the log names the dimension that is cut', async (t) => {
  const url = 'amqp://ann:secret@mq';
  const metrics = [
    { JSONPath: 'm.*', type: 'gauge' },
    { JSONPath: 'm.*', type: 'gauge', name: 'keyed', dimensions: [{ name: 'error', valuePath: 'error' }] },
    { JSONPath: 'url', type: 'info' },
    { JSONPath: 'm.absent', type: 'gauge' },
  ];
  const { scrape, log } = fedTarget(t, { metrics });
  const { samples } = await scrape({ m: { [url]: 1 }, url, error: 'x'.repeat(100_000) });
  assert.doesNotMatch(JSON.stringify([samples, log.lines]), /secret/);
  assert.equal(Buffer.byteLength(samples[1].series.dimensions.error), 2048);
  assert.match(log.lines[0], /the dimension "error" is cut, because it is over 2048 bytes/);
});
