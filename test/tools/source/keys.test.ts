import { check } from './tree.ts';

const M = 'var m = expvar.NewMap("m")\n';

check('a map that escapes may get keys of any type later', `${M}func f() { m.Add("open", -1); other.Track(m) }`, {
  'm/open': 'gauge',
  'm/*': 'no claim',
  'm/later': 'no claim',
});
check(
  'a computed key does not speak for the keys that unseen code adds',
  `${M}func f(r R) { m.Add(r.Path, -1); other.Track(m) }`,
  { 'm/*': 'no claim', 'm/later': 'no claim' },
);
check(
  'a key that is made on first use is followed',
  `${M}func get(key string) *expvar.Int {
    v, ok := m.Get(key).(*expvar.Int)
    if !ok { v = new(expvar.Int); m.Set(key, v) }
    return v
  }
  func f() { get("hits").Add(1); get("open").Set(size()) }`,
  { 'm/hits': 'counter', 'm/open': 'gauge', 'm/*': 'no claim' },
);
check(
  'a key that is added to before it is made is followed',
  `${M}func f(r R) {
    if v := m.Get(r.Path); v != nil { v.(*expvar.Int).Add(1); return }
    v := new(expvar.Int); m.Set(r.Path, v); v.Add(1)
  }`,
  { 'm/*': 'counter' },
);
check(
  'an inner map that is made on first use is followed',
  `${M}func f(r R) {
    inner, ok := m.Get(r.Host).(*expvar.Map)
    if !ok { inner = new(expvar.Map).Init(); m.Set(r.Host, inner) }
    inner.Add("hits", 1); inner.Add("open", -1)
  }`,
  { 'm/*/hits': 'counter', 'm/a/open': 'gauge', 'm/*/*': 'no claim' },
);
check(
  'a key that another package adds through the name of the map is followed',
  `${M}func f() { m.Add("hits", 1) }`,
  { 'm/hits': 'counter', 'm/open': 'gauge', 'm/*': 'no claim' },
  { 'late/late.go': 'package late\nimport "expvar"\nfunc g() { expvar.Get("m").(*expvar.Map).Add("open", -1) }' },
);
check(
  'keys that are added in a loop over constants keep their own types',
  `${M}func f() {
    for _, key := range []string{"hits", "misses"} { m.Add(key, 1) }
    m.Add("open", -1)
  }`,
  { 'm/hits': 'counter', 'm/open': 'gauge', 'm/*': 'no claim' },
);
check(
  'a key that holds a function does not take the type of its neighbours',
  `${M}func f(r R) { m.Add(r.Path, 1); m.Set("size", expvar.Func(size)) }`,
  { 'm/size': 'no claim', 'm/*': 'no claim' },
);
check(
  'a key that is only given zero does not take the type of its neighbours',
  `${M}func f() { m.Add("hits", 1); m.Set("level", new(expvar.Int)) }`,
  { 'm/level': 'no claim', 'm/*': 'no claim' },
);
