import { check } from './tree.ts';

check(
  'a parameter that also accepts an expvar.Func only reads its variables',
  `var a, b, c, d = expvar.NewInt("a"), expvar.NewInt("b"), expvar.NewInt("c"), expvar.NewInt("d")
  var stats struct { Size expvar.Func }
  func count() { a.Add(1); b.Add(1); c.Add(1); d.Add(1) }
  func f() {
    out := other.New()
    out.Send("a", a); out.Send("size", stats.Size)
    other.Export(b, c); other.Export(expvar.Func(size), nil)
  }
  func g() { out := other.NewPool(); out.Send("d", d) }`,
  { a: 'counter', b: 'counter', c: 'no claim', d: 'no claim' },
);
