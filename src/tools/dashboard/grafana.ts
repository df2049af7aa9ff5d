// Turns rows of charts into the JSON of a Grafana dashboard. The types of Grafana's own SDK check it against the schema.
import { hash } from 'node:crypto';
import type {
  Dashboard,
  Panel,
  RowPanel,
  VariableModel,
  VariableType,
} from '@grafana/grafana-foundation-sdk/dashboard';
import type { Dataquery } from '@grafana/grafana-foundation-sdk/prometheus';
import { cleanName } from '../../exporters/prometheus-naming/names.ts';
import type { Chart } from './charts.ts';
import type { Section } from './sections.ts';

const [GRID_WIDTH, CHART_SIZE] = [24, 8];
const CHARTS_ACROSS = GRID_WIDTH / CHART_SIZE;
// Grafana queries only the rows that are open, so with more charts than this the service's own rows begin closed.
const MAX_OPEN_CHARTS = 30;
const USUAL_INTERVAL_MILLIS = 15_000;

const datasource = { type: 'prometheus', uid: '${datasource}' };

/** The SDK is used only for its types, so this checks a word against its enum without loading it. */
const variableType = (type: `${VariableType}`): VariableType => type as VariableType;

function choiceOf(name: string, label: string, query: string, chosen?: string): VariableModel {
  const current = chosen ? { text: [chosen], value: [chosen] } : { text: 'All', value: '$__all' };
  return {
    name,
    label,
    type: variableType('query'),
    datasource,
    query,
    refresh: 2,
    sort: 1,
    multi: true,
    includeAll: true,
    // By default, All is a list of every value, which can be too long for a query.
    allValue: '.*',
    current,
  };
}

function panelOf(
  { title, description, unit, isTable, queries }: Chart,
  id: number,
  x: number,
  y: number,
  interval?: string,
): Panel {
  const form = isTable ? { instant: true, format: 'table' } : { interval };
  const targets = queries.map(({ expr, legend }, index) => {
    const query: Partial<Dataquery> = { refId: String.fromCharCode(65 + index), expr, legendFormat: legend };
    return { ...query, ...form };
  });
  const gridPos = { x, y, w: isTable ? GRID_WIDTH : CHART_SIZE, h: CHART_SIZE };
  const fieldConfig = { defaults: { unit }, overrides: [] };
  // The SDK marks its queries with a method that JSON does not have.
  return {
    id,
    type: isTable ? 'table' : 'timeseries',
    title,
    description,
    datasource,
    gridPos,
    fieldConfig,
    targets: targets as unknown as Panel['targets'],
  };
}

function panelsOf(sections: readonly Section[], interval: string | undefined): (Panel | RowPanel)[] {
  const isLarge = sections.flatMap(({ charts }) => charts).length > MAX_OPEN_CHARTS;
  let [id, y] = [0, 0];
  return sections.flatMap(({ title, canCollapse, charts }) => {
    const collapsed = canCollapse && isLarge;
    const gridPos = { x: 0, y: y++, w: GRID_WIDTH, h: 1 };
    const row: RowPanel = { id: ++id, type: 'row', title, collapsed, gridPos, panels: [] };
    const panels = charts.map((chart, index) =>
      panelOf(
        chart,
        ++id,
        (index % CHARTS_ACROSS) * CHART_SIZE,
        y + Math.floor(index / CHARTS_ACROSS) * CHART_SIZE,
        interval,
      ),
    );
    if (collapsed) return [{ ...row, panels }];
    y += Math.ceil(charts.length / CHARTS_ACROSS) * CHART_SIZE;
    return [row, ...panels];
  });
}

/** What a dashboard is about. */
export interface Subject {
  /** Equal only for dashboards that should replace each other. Undefined for the dashboard of all Go services. */
  readonly identity: string | undefined;
  readonly name: string;
  /** The program that is chosen at first. */
  readonly application: string | undefined;
  /** The longest time between two scrapes. */
  readonly intervalMillis: number;
}

export function grafanaDashboard(sections: readonly Section[], subject: Subject): Dashboard {
  const { identity, name, application = '', intervalMillis } = subject;
  const chosen = /^[\w.-]+$/.test(application) ? application : undefined;
  // A query's minimum interval replaces the data source's, so it is set only if it is longer than the usual one.
  const interval = intervalMillis > USUAL_INTERVAL_MILLIS ? `${Math.ceil(intervalMillis / 1000)}s` : undefined;
  return {
    // A uid has at most 40 characters, and a dashboard overwrites any other that has the same uid.
    uid: identity === undefined ? 'expvar-monitor' : `expvar-monitor-${hash('sha256', identity).slice(0, 16)}`,
    title: `${/^[\w., -]+$/.test(name) ? name : cleanName(name)} (expvar-monitor)`,
    schemaVersion: 39,
    time: { from: 'now-1h', to: 'now' },
    refresh: '30s',
    graphTooltip: 1,
    annotations: {},
    templating: {
      list: [
        {
          name: 'datasource',
          label: 'Data source',
          type: variableType('datasource'),
          query: 'prometheus',
          current: { text: 'default', value: 'default' },
        },
        choiceOf('application', 'Application', 'label_values(expvar_up, application_name)', chosen),
        choiceOf('instance', 'Instance', 'label_values(expvar_up{application_name=~"$application"}, instance)'),
      ],
    },
    panels: panelsOf(sections, interval),
  };
}
