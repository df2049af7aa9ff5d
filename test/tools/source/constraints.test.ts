import { check } from './tree.ts';

const COUNTER = 'var v = expvar.NewInt("v")\nfunc f() { v.Add(1) }';
const SETTER = 'package main\nfunc g() { v.Set(size()) }\n';

for (const [name, kind] of Object.entries({
  'a_windows.go': 'counter',
  'a_darwin_arm64.go': 'counter',
  'a_linux_s390x.go': 'counter',
  'a_linux.go': 'gauge',
  'windows.go': 'gauge',
  'a_windows_service.go': 'gauge',
  'a_arm64.go': 'no claim',
})) {
  check(`a variable that is also set in ${name} gives: ${kind}`, COUNTER, { v: kind }, { [name]: SETTER });
}

for (const [header, kind] of Object.entries({
  '//go:build windows': 'counter',
  '//go:build !linux': 'counter',
  '//go:build ignore && linux': 'counter',
  '//go:build !go1.18': 'counter',
  '//go:build debug && (darwin || windows)': 'counter',
  '/* The licence of this\npackage follows. */\n//go:build windows\r': 'counter',
  '// +build darwin windows,386': 'counter',
  '// +build linux darwin\n// +build !linux': 'counter',
  '//go:build unix && !(js || plan9)': 'gauge',
  '//go:build linux || windows && debug': 'gauge',
  '// +build windows linux,!386': 'gauge',
  '//go:build debug': 'no claim',
  '//go:build !debug': 'no claim',
  '//go:build linux &&': 'no claim',
})) {
  const files = { 'a.go': `${header}\n\n${SETTER}` };
  check(`a variable that is also set under ${JSON.stringify(header)} gives: ${kind}`, COUNTER, { v: kind }, files);
}

check(
  'a constraint below the package clause is only a comment',
  COUNTER,
  { v: 'gauge' },
  { 'a.go': `${SETTER}//go:build ignore\n` },
);
