// Follows a receiver's metrics through the pipelines and the connectors between them.
import type { Section } from '../section.ts';
import { typeOf } from './connection.ts';

const textsOf = (list: Section | undefined): string[] => list?.items().map(({ text = '' }) => text) ?? [];

/** The components of one kind that these pipelines list, each once. */
export function idsIn(pipelines: readonly Section[], kind: 'receivers' | 'processors' | 'exporters'): string[] {
  return [...new Set(pipelines.flatMap((pipeline) => textsOf(pipeline.get(kind))))];
}

interface Choice {
  /** The names of the pipelines that the agent follows. */
  readonly names: readonly (string | undefined)[];
  /** What the Collector did, and how to make the converter choose another branch. */
  readonly advice: string;
}

/** The connectors that send each point to only some of the pipelines that list them. */
const ROUTING_CONNECTORS = new Map<string, (connector: Section, branches: readonly Section[]) => Choice>(
  Object.entries({
    routing: (connector: Section) => ({
      names: textsOf(connector.get('default_pipelines')),
      advice:
        'Its table is not evaluated. If the table chose a pipeline for these metrics, put that in default_pipelines and convert again.',
    }),
    failover: (connector: Section) => ({
      names: textsOf(connector.get('priority_levels').items()[0]),
      advice: 'The agent does not fail over. It queues and retries: see docs/delivery.md.',
    }),
    roundrobin: (_: Section, branches: readonly Section[]) => ({
      names: [branches[0]?.name],
      advice: 'The agent does not take turns between back ends. Use a load balancer for that.',
    }),
  }),
);

/** Returns the branches of a connector that get the metrics. Sending to all could give one tenant's data to another. */
function branchesTaken(connector: Section, branches: readonly Section[]): readonly Section[] {
  const type = typeOf(connector.name).replace('round_robin', 'roundrobin');
  if (type === 'forward') {
    for (const option of connector.members()) option.dropWithNote('is not an option of this connector.');
    return branches;
  }
  const choice = ROUTING_CONNECTORS.get(type)?.(connector, branches);
  if (!choice)
    return (
      connector.dropWithNote(
        'is a connector that the agent lacks. Send to the Collector over OTLP, and keep it there.',
      ) ?? []
    );
  const taken = branches.filter(({ name }) => choice.names.includes(name));
  const others = branches.filter((branch) => !taken.includes(branch));
  const listed = (pipelines: readonly Section[]): string => pipelines.map(({ name }) => name).join(', ');
  const lost = others.length > 0 ? `, and not to ${listed(others)}` : '';
  connector.note(`now leads to ${listed(taken) || 'no pipeline'}${lost}. ${choice.advice}`);
  connector.dropSilently();
  return taken;
}

/** The pipelines that take from a receiver, and those that connectors lead on to. */
export function pipelinesFrom(id: string, all: readonly Section[], connectors: Section): Section[] {
  const pipelinesReceiving = (from: string): Section[] => all.filter((one) => idsIn([one], 'receivers').includes(from));
  const reached = new Set(pipelinesReceiving(id));
  for (const pipeline of reached) {
    for (const next of idsIn([pipeline], 'exporters').filter((one) => connectors.keys.includes(one)))
      for (const branch of branchesTaken(connectors.get(next), pipelinesReceiving(next))) reached.add(branch);
  }
  return [...reached];
}
