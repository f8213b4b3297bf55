"""Builds the Grafana dashboards. `python -m deploy.grafana.generator` writes them."""
