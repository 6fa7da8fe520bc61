# From the project's root:  docker build -f ops/Dockerfile -t zbroker .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml requirements.txt README.md LICENSE ./
COPY broker broker
COPY merge merge
RUN python -m venv /opt/zbroker \
    && /opt/zbroker/bin/pip install --no-cache-dir -c requirements.txt ".[redis,postgresql]"

FROM python:3.11-slim
RUN groupadd --gid 10210 zbroker && useradd --uid 10210 --gid zbroker --no-create-home zbroker \
    && install -d -o zbroker -g zbroker -m 0700 /var/lib/zbroker
COPY --from=build /opt/zbroker /opt/zbroker
# All of the container's own addresses; who can reach them is decided where its ports are published.
ENV PATH=/opt/zbroker/bin:$PATH \
    ZBROKER_TARGETS=/etc/zbroker/targets.d \
    ZBROKER_STATE=/var/lib/zbroker \
    ZBROKER_LISTEN=0.0.0.0:2100 \
    ZBROKER_HTTP=0.0.0.0:8210
USER 10210:10210
WORKDIR /etc/zbroker
VOLUME /var/lib/zbroker
EXPOSE 2100 8210
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8210); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["zbroker"]
CMD ["serve"]
