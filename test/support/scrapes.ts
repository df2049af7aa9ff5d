export const sample = (name, value, dimensions = {}, metric) => ({
  series: { metric: { name, type: 'gauge', ...metric }, dimensions },
  value,
});

export const scrape = (samples, time = 1_700_000_000_000, source) => ({
  source: { instance: 'a:1', service: 'app', dimensions: {}, ...source },
  time,
  samples,
});
