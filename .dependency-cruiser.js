// Enforces the layers of docs/architecture.md, and allows imports of the monitor only through its entry points.

/** Each line may import only from the lines below it. Within a list, each part may also import the parts after it. */
const PROGRAM = [
  [['src/cli/', 'src/tools/', 'src/commands/'], ['src/index.ts']],
  [['src/agent.ts']],
  [['src/config/'], ['src/status/']],
  [
    ['src/discovery/', 'src/targets/'],
    ['src/delivery/', 'src/exporters/'],
  ],
  [['monitors/']],
  [['src/vars/', 'src/http/'], ['src/filters/']],
  [['src/options/', 'src/runtime/', 'src/text/', 'src/model/', 'src/collections/']],
];

const MONITOR = [['[^/]+[.]ts$'], ['presets/'], ['rules/'], ['memstats/'], ['payload/']].map(([part]) => [
  [`monitors/expvar/${part}`],
]);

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
    to: { path: '^monitors/', pathNot: '^monitors/expvar/(index|toolkit).ts$' },
  },
  { name: 'toolkit-for-tools', from: { pathNot: '^src/tools/' }, to: { path: '^monitors/expvar/toolkit.ts$' } },
  { name: 'agent-imports-no-tool', from: { pathNot: '^src/(cli|tools)/' }, to: { path: '^src/tools/' } },
  {
    name: 'process-for-commands',
    from: { pathNot: '^src/(cli/|tools/|commands/|index.ts)' },
    to: { path: '^src/runtime/process.ts' },
  },
  {
    name: 'commands-apart',
    from: { path: '^src/(cli|tools)/([^/]+)/' },
    to: { path: '^src/(cli|tools)/[^/]+/', pathNot: '^src/$1/$2/|^src/tools/init/survey/index.ts$' },
  },
  {
    name: 'exporters-apart',
    from: { path: '^src/exporters/([^/]+)/' },
    to: { path: '^src/exporters/[^/]+/', pathNot: '^src/exporters/($1|prometheus-naming)/' },
  },
];

export default {
  forbidden: rules.map((rule) => ({ ...rule, severity: 'error' })),
  options: { tsPreCompilationDeps: true, exclude: 'node_modules' },
};
