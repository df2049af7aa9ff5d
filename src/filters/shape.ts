import type { Dimensions, Series } from '../model.ts';
import type { Plan } from '../scheduling/plan.ts';

/** Gives a series its final name and dimensions, or nothing when it is filtered out. */
export type Shape = (series: Series) => Series | undefined;

export function createShape({ monitor, globalDimensions, hostname }: Plan, service: string | undefined): Shape {
  return ({ metric, dimensions: own }) => {
    const dimensions: Dimensions = {
      ...globalDimensions,
      ...(service !== undefined && { application_name: service }),
      ...own,
      ...monitor.extraDimensions,
      ...(hostname !== undefined && { host: hostname }),
    };
    return { metric, dimensions };
  };
}
