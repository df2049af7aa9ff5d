import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { compileExpression } from '../../src/discovery/expression.ts';

const variables = { port: 8080, name: 'debug', container_image: 'shop/orders:1.2', labels: { app: 'a', port: '8080' } };
const evaluate = (text) => compileExpression(text).evaluate(variables, { STAGE: 'prod' });

test('expressions evaluate to the expected values', () => {
  for (const [text, value] of [
    ['port == 8080 && name != "x"', true],
    ['port < 8080 || port > 8080', false],
    ['port <= 8080 and port >= 8080', true],
    ['true || false && false', true],
    ['!(port == 1) && not false', true],
    ['container_image =~ "orders:\\d\\.\\\\d$"', true],
    ["containerImage matches '^shop/' && name !~ 'x'", true],
    ['port in (80, 8080) && port in [8080] && port in (8080) && name not in ("a")', true],
    ['"app" in labels && Contains(labels, "app") && !Contains(labels, "constructor")', true],
    ['Get(labels, "port") == port && Get(labels, "port") == ToString(port)', true],
    ['Get(labels, "none") == nil && Get(labels, "none") != "" && Get(labels, "none") != 0', true],
    ['Get(labels, "none") =~ ".*"', false],
    ['Get(labels, "none", "/vars")', '/vars'],
    ['Get(labels, "__proto__")', undefined],
    ['Getenv("STAGE") + "-" + (port + 1) + Getenv("UNSET")', 'prod-8081'],
    ['port > 1024 ? "high" : "low"', 'high'],
    ['"say \\"a\\""', 'say "a"'],
    ['port == 8080\n  && name == "debug"\n', true],
    ['unknown != "x"', undefined],
    ['port == 8080 || !(toString == 1)', undefined],
  ]) {
    assert.equal(evaluate(text), value, text);
  }
});

test('a bad expression is reported with its column', () => {
  for (const [text, message] of [
    ['port = 80', /column 6 .*unexpected "=". Compare with ==/],
    ['name == "a', /column 11 .*unclosed quote/],
    ['port == 80 &&', /column 14 .*expected expression after &&/],
    ['name == "get" && get(labels, "a")', /column 18 .*get is not a function/],
    ['port == 1 || Get(labels)', /column 14 .*Write Get\(map, key\)/],
    ['name =~ "(?=a)"', /column 9 .*Go's syntax/],
    ['port === 80', /column 6 .*=== is not an operator/],
    ['port == 80 name', /column 11 .*an operator is missing/],
    ['labels.app == "a"', /column 7 .*map\["key"\]/],
    ['name.constructor("x")()', /column 1 .*not a function/],
    ['', /column 1 /],
    ['('.repeat(1e5), /nested too deeply/],
  ]) {
    assert.throws(() => compileExpression(text), message, text.slice(0, 50));
  }
});

test('any text is either evaluated or refused with a column', () => {
  const tokens = `port name labels nil this 1 "a" "(" ( ) [ ] , . ? : ! - + == =~ in not && || < Get( ToString( ; '`;
  const texts = fc.array(fc.constantFrom(...tokens.split(' ')), { maxLength: 7 }).map((parts) => parts.join(' '));
  const property = fc.property(fc.oneof(texts, texts, fc.string()), (text) => {
    let expression;
    try {
      expression = compileExpression(text);
    } catch ({ message }) {
      return assert.ok(Number(/^at column (\d+) of/.exec(message)?.[1]) <= text.length + 1, message);
    }
    assert.notEqual(typeof expression.evaluate(variables, {}), 'function');
  });
  fc.assert(property, { seed: 3, numRuns: 20_000 });
});
