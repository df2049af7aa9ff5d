import assert from 'node:assert/strict';
import { test } from 'node:test';
import { go, read } from './tree.ts';

test('the argument that a constructor calls its help text is the description', async () => {
  const { at } = await read({
    'a.go': go(`
func newMap(name, label, desc string) *expvar.Map { return expvar.NewMap(name) }
func newInt(helpText, name, unit string) *expvar.Int { v := new(expvar.Int); expvar.Publish(name, v); return v }
func labelled(name, label string) *expvar.Int { return expvar.NewInt(name) }
func shared(help string) *expvar.Int { return total }

var total = expvar.NewInt("total")
var commands = newMap("commands", // the name in the payload
	"SMTP command", "commands received,\\n" + "by command")
var sent = newInt("Bytes sent.", "sent", "bytes on the wire")
var plain = labelled("plain", "not a help text")

func f() { commands.Add(key(), 1); sent.Add(1); plain.Add(1); shared("One caller's text.").Add(1) }`),
  });
  assert.deepEqual(
    ['commands/*', 'sent', 'plain', 'total'].map((path) => at(path)?.description),
    ['Commands received, by command', 'Bytes sent.', undefined, undefined],
  );
});
