import { check } from './tree.ts';

check(
  'a number that a callback changes does not keep its first value',
  `var kept, open, seen = expvar.NewInt("kept"), expvar.NewInt("open"), expvar.NewInt("seen")
  func f() {
    a, b, c := 0, 0, 0
    store.Visit(func() { a++; b--; c += size() })
    kept.Set(int64(a)); open.Add(1); open.Add(int64(b)); seen.Add(int64(c))
  }`,
  { kept: 'gauge', open: 'no claim', seen: 'counter' },
);
