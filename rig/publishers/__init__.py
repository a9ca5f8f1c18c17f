"""What a rig sends out: to InfluxDB, to MQTT, and as alerts. Nothing comes back this way."""
