// The floor: a keep-alive GET and JSON.parse, and nothing else. It wakes for 25 targets at a time, as the agent does.
import { Agent, get } from 'node:http';

const [port, targets, intervalSeconds] = process.argv.slice(2).map(Number);

for (let first = 0; first < targets; first += 25) {
  const group = Array.from({ length: Math.min(25, targets - first) }, (_, index) => {
    return { host: '127.0.0.1', port, path: `/${first + index}`, agent: new Agent({ keepAlive: true }) };
  });
  const scrape = () => group.forEach((target) => get(target, parse));
  setTimeout(() => (scrape(), setInterval(scrape, intervalSeconds * 1000)), (first / targets) * intervalSeconds * 1000);
}

function parse(response) {
  const chunks = [];
  response.on('data', (chunk) => chunks.push(chunk)).on('end', () => JSON.parse(Buffer.concat(chunks).toString()));
}
