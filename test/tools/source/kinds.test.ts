import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { check, go, read } from './tree.ts';

for (const [statement, kind] of Object.entries({
  'v.Add(int64(len(s)))': 'counter',
  'v.Add(size())': 'counter',
  'fmt.Println(v, v.Value())': 'counter',
  '{ v := other(); v.Set(1) }': 'counter',
  'for _, v := range list { v.Set(1) }': 'counter',
  'switch v := x.(type) { case T: v.Set(1) }': 'counter',
  'each(func(a, v T) { v.Set(1) })': 'counter',
  'each(func(v, a T) { v.Set(1) })': 'counter',
  'v.Set(5)': 'gauge',
  'defer v.Add(-1)': 'gauge',
  'v.Add(int64(-x))': 'gauge',
  'v.Add(-1 * x)': 'gauge',
  'v.Add(-int64(len(s.items)))': 'gauge',
  'v.Add(-s.size)': 'gauge',
  'v.Add(-1 * s.Size())': 'gauge',
  'v.Add(a - b); v.Add(-1)': 'gauge',
  'v.Add(down)': 'gauge',
  'd := 1; if x { d = -1 }; v.Add(d)': 'gauge',
  'd := 1; for { v.Add(d); d = -1 }': 'gauge',
  'p := v; p.Set(2)': 'gauge',
  'add := v.Add; add(-1)': 'gauge',
  'go func() { v.Add(-1) }()': 'gauge',
  'expvar.Get("v").(*expvar.Int).Set(2)': 'gauge',
  'v.Set(0)': 'no claim',
  'v.Add(n)': 'no claim',
  'v.Add(a - b)': 'no claim',
  'v.Add(s.end - s.start())': 'no claim',
  'v.Add(event.delta)': 'no claim',
  'v.Add(s.sizeChange())': 'no claim',
  'd := -1; d = read(); if d > 0 { v.Add(d) }': 'no claim',
  'v.Set(v.Value() + 1)': 'no claim',
  'other.Track(v)': 'no claim',
  'other.Track(v.Add)': 'no claim',
  'list = append(list, v)': 'no claim',
  'list := []*expvar.Int{v}': 'no claim',
  'list := []T{{field: v}}': 'no claim',
  'table["a"] = v': 'no claim',
  'channel <- v': 'no claim',
  '*v = expvar.Int{}': 'no claim',
})) {
  const code = `const down = -1\nvar v = expvar.NewInt("v")\nfunc f(n int64) { v.Add(1); ${statement} }`;
  check(`a variable that is added to and meets \`${statement}\` gives: ${kind}`, `import "fmt"\n${code}`, { v: kind });
}

check(
  'making keys and resetting them does not decide their type',
  `var m = expvar.NewMap("m")
  var total = expvar.NewInt("total")
  func ResetStats() { m.Init(); m.Add("a", 0); m.Add("unused", 0); m.Set("b", new(expvar.Int)); total.Set(0) }
  func f() { m.Add("a", 1); m.Add("b", 1); total.Add(1); m.Get("c").(*expvar.Int).Set(4) }`,
  { 'm/a': 'counter', 'm/b': 'counter', 'm/c': 'gauge', 'm/unused': 'no claim', 'm/*': 'no claim', total: 'counter' },
);

check(
  'setting zero gives no type where it may be either an initial value or a decrease',
  `var a, b, c, d, e = expvar.NewInt("a"), expvar.NewInt("b"), expvar.NewInt("c"), expvar.NewInt("d"), expvar.NewInt("e")
  var m = expvar.NewMap("m")
  func init() { resetA(); go func() { for range ticks { e.Set(0) } }() }
  func resetA() { a.Set(0) }
  func resetB() { b.Set(0) }
  func empty() { m.Init() }
  func resetC() { c.Set(0) }
  func NewServer() { d.Set(0) }
  func flush() { resetB(); empty() }
  func schedule() { time.AfterFunc(delay, resetC) }
  func f() { a.Add(1); b.Add(1); c.Add(1); d.Add(1); e.Add(1); m.Add("k", 1) }`,
  { a: 'counter', b: 'no claim', c: 'no claim', d: 'no claim', e: 'no claim', 'm/k': 'no claim' },
);

check(
  'computed keys share a type only if they are computed by the same expression',
  `var mixed, open = expvar.NewMap("mixed"), expvar.NewMap("open")
  func f(r R) {
    mixed.Add(r.Path + ".requests", 1); mixed.Add(r.Path + ".open", 1); mixed.Add(r.Path + ".open", -1)
    open.Add(r.Path, 1); defer open.Add(r.Path, -1)
  }`,
  { 'mixed/a.requests': 'no claim', 'mixed/*': 'no claim', 'open/*': 'gauge' },
);

check(
  'a variable that is filled and then replaces another is not a counter',
  `var m = expvar.NewMap("m")
  func report() { v := new(expvar.Int); v.Add(size()); m.Set("size", v) }
  func serve() { v := new(expvar.Int); m.Set("served", v); for { v.Add(1) } }`,
  { 'm/size': 'no claim', 'm/served': 'counter' },
);

check(
  'a helper that may be called through an interface can be given any amount',
  `var v = expvar.NewInt("v")
  type Pool struct{}
  func (p *Pool) grow(n int64) { v.Add(n) }
  func f(p *Pool, g Grower) { p.grow(1); g.grow(-1) }`,
  { v: 'no claim' },
);

check(
  'a key is joined from constants of another package',
  `import "example.com/app/keys"
  func f() { expvar.NewMap("m").Add("x_" + keys.Hits, 1) }`,
  { 'm/x_hits': 'counter', 'm/other': 'no claim' },
  { 'keys/keys.go': 'package keys\nconst Hits = "hits"' },
);

check(
  'published variables are followed through nested maps',
  `var hits, open expvar.Int
  func init() {
    inner := new(expvar.Map).Init()
    inner.Set("hits", &hits)
    outer := expvar.NewMap("outer")
    outer.Set("inner", inner)
    outer.Set("self", outer)
    expvar.Publish("open", &open)
    expvar.Publish("func", expvar.Func(func() any { return compute() }))
  }
  func f() { hits.Add(1); open.Add(1); open.Add(-1) }`,
  { 'outer/inner/hits': 'counter', open: 'gauge', func: 'no claim', outer: 'no claim' },
);

check(
  'a key that is not constant gives its type to the other keys of its map',
  `var m = expvar.NewMap("m")
  var n = expvar.NewMap("n")
  func f(r R) { m.Add(r.Path, 1); n.Add(r.Path, 1); n.Add("open", -1); expvar.NewInt(r.Name).Add(1) }`,
  { 'm/x': 'counter', 'm/*': 'counter', 'n/x': 'counter', 'n/open': 'gauge', 'n/*': 'no claim', other: 'no claim' },
);

check(
  'a map whose constant keys all agree has that type, also when a helper adds them or a loop prints them',
  `var m, n = expvar.NewMap("m"), expvar.NewMap("n")
  func handle(route string) { m.Add(route, 1) }
  func f() {
    handle("/a"); handle("/b")
    n.Add("a", 1); n.Do(func(kv expvar.KeyValue) { kv.Value.String() })
  }`,
  { 'm/*': 'counter', 'n/*': 'counter' },
);

check(
  'a key that is not constant may be one of the constant keys',
  `var m = expvar.NewMap("m")
  func f(r R) { m.Add("a", 1); m.Add(r.Path, -1) }`,
  { 'm/a': 'no claim', 'm/b': 'gauge' },
);

check(
  'a map that escapes or is changed through Do has no counters',
  `var m, n = expvar.NewMap("m"), expvar.NewMap("n")
  func f() {
    m.Add("a", 1); m.Add("b", -1); other.Track(m)
    n.Add("a", 1); n.Do(func(kv expvar.KeyValue) { kv.Value.(*expvar.Int).Set(0) })
  }`,
  { 'm/a': 'no claim', 'm/b': 'gauge', 'n/a': 'no claim' },
);

check(
  'a helper is read with the arguments of each caller',
  `var m = expvar.NewMap("m")
  var a, b = create("a"), create("b")
  func create(name string) *expvar.Int { v := new(expvar.Int); expvar.Publish("app_" + name, v); return v }
  func add(key string, n int64) { m.Add(key, n) }
  func set(key string, n int64) { m.Get(key).(*expvar.Int).Set(n) }
  func change(v *expvar.Int, n int64) { v.Add(n) }
  func f() { add("up", 1); add("down", -1); set("level", 3); change(a, 1); change(b, -1) }`,
  { 'm/up': 'counter', 'm/down': 'gauge', 'm/level': 'gauge', 'm/x': 'no claim', app_a: 'counter', app_b: 'gauge' },
);

check(
  'fields of the same name in two structs stay apart',
  `type A struct { n expvar.Int }
  type B struct { n *expvar.Int }
  type C struct { *B; a A }
  func NewB() *B { return &B{n: expvar.NewInt("b")} }
  func (c *C) f() { expvar.Publish("a", &c.a.n); c.a.n.Add(1); c.n.Set(1) }`,
  { a: 'counter', b: 'gauge' },
);

check(
  'a field that is set on a value of unknown type gets no metric type',
  `type A struct { n expvar.Int }
  func (a *A) f() { expvar.Publish("a", &a.n); a.n.Add(1); list[0].n.Set(1) }`,
  { a: 'no claim' },
);

check(
  'variables that share the field of a wrapper are not confused',
  `type W struct { v *expvar.Int }
  func wrap(name string) *W { return &W{v: expvar.NewInt(name)} }
  var a, b = wrap("a"), wrap("b")
  func f() { a.v.Add(1); b.v.Set(1) }`,
  { a: 'no claim', b: 'no claim' },
);

check(
  'maps that share the field of a wrapper are not confused',
  `type W struct { m *expvar.Map }
  var a, b = &W{m: expvar.NewMap("a")}, &W{m: expvar.NewMap("b")}
  func f() { a.m.Add("count", 1); b.m.Add("count", -1) }`,
  { 'a/count': 'no claim', 'b/count': 'no claim' },
);

check(
  'every caller of a function that is kept in a package-level variable is read',
  `var v, w = expvar.NewInt("v"), expvar.NewInt("w")
  var change = func(n int64) { v.Add(n) }
  var add = w.Add
  func f() { change(1); add(1); v.Add(1); w.Add(1) }`,
  { v: 'gauge', w: 'gauge' },
  { 'other.go': 'package main\nfunc g() { change(-1); add(-1) }' },
);

check(
  'the maps of Tailscale are followed without their source',
  `import "tailscale.com/metrics"
  var kinds = &metrics.LabelMap{Label: "kind"}
  var ok = kinds.Get("ok")
  func f() { s := new(metrics.Set); s.Set("kinds", kinds); expvar.Publish("s", s); ok.Add(1); kinds.SetInt64("n", 2) }`,
  { 's/kinds/ok': 'counter', 's/kinds/n': 'gauge' },
);

check(
  'the methods of a type that embeds a map are followed',
  `type M struct { expvar.Map }
  func (m *M) Add(key string) { m.Map.Add(key, 1) }
  func (m *M) Drop(key string) { m.Map.Add(key, -1) }
  func f() { m := &M{}; expvar.Publish("m", m); m.Add("a"); m.Add("b"); m.Drop("b") }`,
  { 'm/a': 'counter', 'm/b': 'gauge' },
);

check(
  'aliases, constants and variables are followed across packages',
  '',
  { 'stats/x_hits': 'counter', open: 'gauge', other: 'counter', 'stats/level': 'gauge' },
  {
    'keys/keys.go': 'package keys\nconst prefix = "x_"\nconst (\n\tHits = prefix + "hits"\n)\n',
    'stats/stats.go': `package stats\nimport ev "expvar"\nvar All, Open = ev.NewMap("stats"), ev.NewInt("open")
      func Down(key string) { All.Add(key, -1) }`.replaceAll('\n      ', '\n'),
    'other/other.go': 'package other\nimport . "expvar"\nvar Open = NewInt("other")\nfunc f() { Open.Add(1) }',
    'use/use.go': `package use\nimport (s "example.com/app/stats"; "example.com/app/keys")
      func f() { s.All.Add(keys.Hits, 1); s.Open.Add(-1) }`,
    'use/helper.go': 'package use\nimport "example.com/app/stats"\nfunc g() { stats.Down("level") }',
  },
);

check(
  'two programs that disagree about a name give it no type',
  'func f() { expvar.NewInt("v").Add(1) }',
  { v: 'no claim' },
  { 'cmd/main.go': go('func f() { expvar.NewInt("v").Set(1) }') },
);

check(
  'modern Go parses',
  `type Set[T comparable] = map[T]struct{}
  var v = expvar.NewInt("v")
  func each[T any, S ~[]T](s S) {
    done := true
    decode := fromHex[[]byte]
    _0 := 1 /* a comment */
    for range 10 { v.Add(1) }
    p := new(len(s) + 1)
  }`,
  { v: 'counter' },
);

test('a key is a counter exactly when every statement adds to it', async () => {
  const statements = {
    add: (key) => `m.Add("${key}", 1)`,
    addThroughHelper: (key) => `change("${key}", 2)`,
    subtract: (key) => `m.Add("${key}", -1)`,
    subtractThroughHelper: (key) => `change("${key}", -x)`,
    set: (key) => `m.Get("${key}").(*expvar.Int).Set(x)`,
  };
  const step = fc.record({ key: fc.constantFrom('a', 'b', 'c'), action: fc.constantFrom(...Object.keys(statements)) });
  const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 6 }), async (steps) => {
    const files = steps.map(({ key, action }, n) => [`f${n}.go`, go(`func f${n}() { ${statements[action](key)} }`)]);
    const main = go(
      'var m = expvar.NewMap("m")\nfunc change(k string, n int64) { m.Add(k, n) }\nvar _ = change("z", 1)',
    );
    const { at } = await read({ 'main.go': main, ...Object.fromEntries(files) });
    for (const { key } of steps) {
      const onlyAdds = steps.every((other) => other.key !== key || other.action.startsWith('add'));
      assert.equal(at(`m/${key}`)?.kind, onlyAdds ? 'counter' : 'gauge');
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
