// Datadog's Autodiscovery as discovery rules.
import { partsOf } from '../address.ts';
import type { Options, Section } from '../section.ts';

/** With Autodiscovery, the address comes from containers whose image has one of the names in `ad_identifiers`. */
export function withDiscovery(monitor: Options, instance: Section, root: Section): Options[] {
  const url = instance.get('expvar_url');
  if (!url.text?.includes('%%host')) return [monitor];
  const images = root
    .get('ad_identifiers')
    .items()
    .map(({ text = '' }) => text.replace(/[^\w-]/g, '.'));
  url.note('is a template, so a discoveryRule finds the containers. Check it and the observer: see docs/discovery.md.');
  const image = `container_image =~ "(^|/)(${images.join('|') || '.*'})(:|@|$)"`;
  const { scheme = 'http', path = '/debug/vars' } = partsOf(url.text);
  return [
    {
      ...monitor,
      host: undefined,
      port: undefined,
      discoveryRule: `${image} && ${typeof monitor.port === 'number' ? `port == ${monitor.port}` : 'has_port'}`,
      extraDimensions: { ...(monitor.extraDimensions as Options), expvar_url: undefined },
      extraDimensionsFromEndpoint: { expvar_url: `"${scheme}://" + host + ":" + port + ${JSON.stringify(path)}` },
    },
  ];
}
