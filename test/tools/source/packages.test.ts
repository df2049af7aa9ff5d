import { check, go } from './tree.ts';

check(
  'a variable that is handed to another package of the tree is followed',
  `import "example.com/app/pool"
  var a, b, c = expvar.NewInt("a"), expvar.NewInt("b"), expvar.NewInt("c")
  func f() { pool.New(pool.Options{Hits: a}, b).Run(); pool.Level = c }`,
  { a: 'counter', b: 'gauge', c: 'gauge' },
  {
    'pool/pool.go': `package pool
type Adder interface { Add(int64) }
type Options struct { Hits Adder }
type Pool struct { options Options; open Adder }
var Level interface { Set(int64) }
func New(options Options, open Adder) *Pool { return &Pool{options, open} }`,
    'pool/run.go': 'package pool\nfunc (p *Pool) Run() { p.options.Hits.Add(1); p.open.Add(-1); Level.Set(size()) }',
  },
);

check(
  'a field is followed in a file that does not import its package',
  '',
  { open: 'no claim', busy: 'no claim', hits: 'counter' },
  {
    'stats/stats.go': go(
      `type Stats struct { Open, Busy, Hits *expvar.Int }
      func New() *Stats { return &Stats{expvar.NewInt("open"), expvar.NewInt("busy"), expvar.NewInt("hits")} }
      func (s *Stats) Start() { s.Open.Add(1); s.Busy.Add(1); s.Hits.Add(1) }`,
      'stats',
    ),
    'use/a.go': 'package use\nfunc f() { other.Track(server.Stats.Open) }',
    'use/b.go': 'package use\nfunc g() {\n\tv := server.Stats.Busy\n\tv.Add(-1)\n}',
  },
);
