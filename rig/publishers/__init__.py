"""Publishes a rig's data to InfluxDB and MQTT, and sends alerts. None of them accepts commands."""
