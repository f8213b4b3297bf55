FROM python:3.11.14-slim-bookworm AS build
WORKDIR /opt/source
COPY pyproject.toml constraints.txt README.md ./
COPY connectors connectors
COPY monitor monitor
RUN python -m venv /opt/steam-balance \
    && /opt/steam-balance/bin/python -m pip install --no-cache-dir --constraint constraints.txt ".[odbc,opcua,postgresql]"

FROM python:3.11.14-slim-bookworm
# The ODBC driver manager. A vendor's driver goes into an image that is built on this one.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libodbc2 \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin steam \
    && install --directory --owner steam --group steam /var/lib/steam-balance
COPY --from=build /opt/steam-balance /opt/steam-balance
ENV PATH=/opt/steam-balance/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
VOLUME /var/lib/steam-balance
EXPOSE 9871
HEALTHCHECK --interval=30s --timeout=10s --start-period=2m \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 9871, timeout=5); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["steam-balance"]
CMD ["run", "/etc/steam-balance/site.yaml", "--store", "/var/lib/steam-balance/store", "--host", "0.0.0.0", "--port", "9871"]
