import { type Endpoint, variablesOf } from './endpoint.ts';
import type { Observer } from './observers.ts';

/** Maps are left out, because annotations can hold a pod's whole environment. */
export function reportObserver({ options: { type }, problem, endpoints }: Observer): object {
  const shown = (endpoint: Endpoint): object =>
    Object.fromEntries(Object.entries(variablesOf(endpoint)).filter(([, value]) => typeof value !== 'object'));
  return { type, problem, endpoints: endpoints.map(shown) };
}
