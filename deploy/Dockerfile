# From the project's root: docker build -f deploy/Dockerfile -t expvar-monitor:0.1.0 .
FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json tsconfig.json build.js ./
COPY monitors monitors
COPY src src
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:24-slim
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist/bin dist/bin
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
# docs/performance.md says what the flag saves.
ENTRYPOINT ["node", "--max-semi-space-size=16", "/app/dist/bin/expvar-monitor.js"]
CMD ["run", "-c", "/etc/expvar-monitor/agent.yml"]
