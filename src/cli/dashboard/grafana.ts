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
import { cleanName } from '../../exporters/prometheus-names.ts';
import type { Chart } from './charts.ts';
import type { Section } from './sections.ts';

const [GRID_WIDTH, CHART_SIZE] = [24, 8];
const CHARTS_ACROSS = GRID_WIDTH / CHART_SIZE;
// Grafana queries only the rows that are open, so with more charts than this the service's own rows begin closed.
const MAX_OPEN_CHARTS = 30;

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
    current,
  };
}

function panelOf({ title, description, unit, queries }: Chart, id: number, x: number, y: number): Panel {
  const targets = queries.map(({ expr, legend }, index) => {
    return { refId: String.fromCharCode(65 + index), expr, legendFormat: legend } satisfies Partial<Dataquery>;
  });
  const gridPos = { x, y, w: CHART_SIZE, h: CHART_SIZE };
  const fieldConfig = { defaults: { unit }, overrides: [] };
  // The SDK marks its queries with a method that JSON does not have.
  return {
    id,
    type: 'timeseries',
    title,
    description,
    datasource,
    gridPos,
    fieldConfig,
    targets: targets as unknown as Panel['targets'],
  };
}

function panelsOf(sections: readonly Section[]): (Panel | RowPanel)[] {
  const isLarge = sections.flatMap(({ charts }) => charts).length > MAX_OPEN_CHARTS;
  let [id, y] = [0, 0];
  return sections.flatMap(({ title, isServiceSpecific, charts }) => {
    const collapsed = isServiceSpecific && isLarge;
    const gridPos = { x: 0, y: y++, w: GRID_WIDTH, h: 1 };
    const row: RowPanel = { id: ++id, type: 'row', title, collapsed, gridPos, panels: [] };
    const panels = charts.map((chart, index) =>
      panelOf(chart, ++id, (index % CHARTS_ACROSS) * CHART_SIZE, y + Math.floor(index / CHARTS_ACROSS) * CHART_SIZE),
    );
    if (collapsed) return [{ ...row, panels }];
    y += Math.ceil(charts.length / CHARTS_ACROSS) * CHART_SIZE;
    return [row, ...panels];
  });
}

/** Without an application, the dashboard is for all Go services. An empty application means a service whose name is unknown. */
export function grafanaDashboard(sections: readonly Section[], application: string | undefined): Dashboard {
  const name = application === undefined ? undefined : application ? cleanName(application) : 'Service';
  const chosen = /^[\w.-]+$/.test(application ?? '') ? application : undefined;
  return {
    // A uid has at most 40 characters, and a dashboard overwrites any other that has the same uid.
    uid: application === undefined ? 'expvar-monitor' : `expvar-monitor-${hash('sha256', application).slice(0, 16)}`,
    title: `${chosen ?? name ?? 'Go services'} (expvar-monitor)`,
    schemaVersion: 39,
    time: { from: 'now-1h', to: 'now' },
    refresh: '30s',
    graphTooltip: 1,
    annotations: {},
    templating: {
      list: [
        { name: 'datasource', label: 'Data source', type: variableType('datasource'), query: 'prometheus' },
        {
          ...choiceOf('application', 'Application', 'label_values(expvar_up, application_name)', chosen),
          allValue: '.*',
        },
        choiceOf('instance', 'Instance', 'label_values(expvar_up{application_name=~"$application"}, instance)'),
      ],
    },
    panels: panelsOf(sections),
  };
}
