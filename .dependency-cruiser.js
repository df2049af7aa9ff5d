// Enforces the layers of docs/architecture.md, and allows imports of the monitor only through its entry points.

/** Each line may import only from the lines below it. Within a list, each part may also import the parts after it. */
const PROGRAM = [
  [['src/cli/'], ['src/index.ts']],
  [['src/agent.ts'], ['src/process.ts']],
  [['src/config/'], ['src/status/']],
  [
    ['src/discovery/', 'src/targets/'],
    ['src/delivery/', 'src/exporters/'],
  ],
  [['monitors/']],
  [['src/vars/', 'src/http/'], ['src/filters/']],
  [
    [
      'src/options/',
      'src/log.ts',
      'src/text/',
      'src/(amounts|identity).ts',
      'src/model.ts',
      'src/(compress|group-by|memo|shipped|system|version).ts',
    ],
  ],
];

const MONITOR = [['survey/'], ['source/'], ['[^/]+[.]ts$'], ['presets/'], ['rules/'], ['memstats/'], ['payload/']].map(
  ([part]) => [[`monitors/expvar/${part}`]],
);

function layers(lines) {
  return lines.flatMap((line, layer) =>
    line.flatMap((stack) =>
      stack.map((part, height) => {
        const beside = line.filter((other) => other !== stack);
        const forbidden = [lines.slice(0, layer), beside, stack.slice(0, height)].flat(3);
        return { name: 'layers', from: { path: `^${part}` }, to: { path: `^(${[...forbidden, 'test/'].join('|')})` } };
      }),
    ),
  );
}

const rules = [
  ...layers(PROGRAM),
  ...layers(MONITOR),
  { name: 'no-cycle', from: {}, to: { circular: true } },
  {
    name: 'monitor-entry-points',
    from: { path: '^src/' },
    to: { path: '^monitors/', pathNot: '^monitors/expvar/(survey/|source/)?index.ts' },
  },
  { name: 'survey-on-demand', from: { pathNot: '^src/cli/(init|top|check)/|/survey/' }, to: { path: '/survey/' } },
  {
    name: 'source-for-init',
    from: { pathNot: '^(src/cli/init|bench|monitors/expvar/source)/' },
    to: { path: '^monitors/expvar/source/', dependencyTypesNot: ['type-only'] },
  },
  { name: 'process-for-entry-points', from: { pathNot: '^src/(cli/|index.ts)' }, to: { path: '^src/process.ts' } },
  {
    name: 'commands-apart',
    from: { path: '^src/cli/([^/]+)/' },
    to: { path: '^src/cli/[^/]+/', pathNot: '^src/cli/$1/' },
  },
  {
    name: 'exporters-apart',
    from: { path: '^src/exporters/([^/]+)/' },
    to: { path: '^src/exporters/[^/]+/', pathNot: '^src/exporters/$1/' },
  },
];

export default {
  forbidden: rules.map((rule) => ({ ...rule, severity: 'error' })),
  options: { tsPreCompilationDeps: true, exclude: 'node_modules' },
};
