# `npm run package` gathers the files and builds this. There is no base image: only the executable, the C libraries that
# it links to, certificates and notices.
FROM scratch
COPY root /
# This is the folder for queue.directory. A volume that is mounted here gets the same owner.
COPY --chown=1000:1000 queue /var/lib/expvar-monitor
# The user is given by number, so that Kubernetes can tell that it is not root.
USER 1000:1000
ENV PATH=/usr/bin
WORKDIR /etc/expvar-monitor
HEALTHCHECK --interval=30s --timeout=10s CMD ["/usr/bin/expvar-monitor", "status"]
ENTRYPOINT ["/usr/bin/expvar-monitor"]
CMD ["run", "-c", "/etc/expvar-monitor/agent.yml"]
