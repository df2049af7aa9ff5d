import { check } from './tree.ts';

const DECLARATIONS = `var v = expvar.NewInt("v")
var step int64 = 1
type Event struct { weight, freed, net, size int64 }
func leave(e *Event) Event { e.freed = -e.size; e.net = e.size - old; step = -1; return Event{weight: -1} }
func refund() int64 { if late { return -cost }; return 0 }
func (e Event) growth() int64 { return e.size - old }
func length() int64 { return read() }`;

for (const [statement, kind] of Object.entries({
  'v.Add(e.size)': 'counter',
  'v.Add(length())': 'counter',
  'v.Add(1 << 3)': 'counter',
  'v.Add(e.weight)': 'no claim',
  'v.Add(2 * e.freed)': 'no claim',
  'v.Add(e.net)': 'no claim',
  'v.Add(step)': 'no claim',
  'v.Add(refund())': 'no claim',
  'd := e.growth(); v.Add(d)': 'no claim',
  'd := e.sizeChange(); v.Add(d)': 'no claim',
  'v.Add(-(a - b))': 'no claim',
  'd := read(); if d < 0 { v.Add(-d) }': 'no claim',
  'd := read(); if d < 0 { v.Add(-int64(d)) }': 'no claim',
  'd := read(); if d > 0 { v.Add(-d) }': 'gauge',
  'v.Add(-e.weight)': 'no claim',
  'v.Add(-1 << 3)': 'gauge',
  'v.Add(int64(time.Duration(-1)))': 'no claim',
  'v.Add(min(x, -1))': 'no claim',
})) {
  check(
    `the amount in \`${statement}\` gives: ${kind}`,
    `${DECLARATIONS}\nfunc f(e Event) { v.Add(1); ${statement} }`,
    { v: kind },
  );
}
