#!/bin/sh
# InfluxDB runs this at its first start. Whoever can open a dashboard can send any query as Grafana's user, so that user
# may only read.
set -eu
influx v1 auth create --org "$DOCKER_INFLUXDB_INIT_ORG" --read-bucket "$DOCKER_INFLUXDB_INIT_BUCKET_ID" \
  --username grafana --password "$INFLUX_READER_PASSWORD"
