"""The operator's page, the HTTP API, reports and Grafana provisioning."""
