# A simulated grout rig with InfluxDB, Mosquitto and Grafana. See docs/how-to/lab.md for the secrets to
# put in .env first.

x-health: &health
  interval: 10s
  timeout: 5s
  retries: 6
  start_period: 20s

services:
  # Modbus has no login, so the simulator is on a network that only georig can reach.
  simulator:
    build: .
    command: [simulate, /rig, --host, 0.0.0.0]
    restart: unless-stopped
    networks: [devices]
    environment:
      TZ: ${TZ:-UTC}
    volumes: ["rig:/rig"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 5020), 2)"]

  georig:
    build: .
    command: [serve, /rig, --host, 0.0.0.0, --set, "devices.t7.address=tcp://simulator:5020"]
    restart: unless-stopped
    networks: [default, devices]
    ports: ["127.0.0.1:8350:8350"]
    stop_grace_period: 60s  # to make the rig safe, and to let InfluxDB catch up
    environment:
      TZ: ${TZ:-UTC}  # of the times in alerts and reports
      GEORIG_OPERATOR_TOKEN: ${GEORIG_OPERATOR_TOKEN:?set it in .env}
      GEORIG_VIEW_TOKEN: ${GEORIG_VIEW_TOKEN:?set it in .env}
      GEORIG_ALERTS: ${GEORIG_ALERTS:-}
      GEORIG_HEARTBEAT: ${GEORIG_HEARTBEAT:-}
      GEORIG_INFLUX_URL: http://influxdb:8086
      GEORIG_INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in .env}
      GEORIG_MQTT_URL: mqtt://mosquitto:1883
      GEORIG_MQTT_USERNAME: georig
      GEORIG_MQTT_PASSWORD: ${MQTT_PASSWORD:?set it in .env}
    volumes: ["rig:/rig", "runs:/runs"]
    depends_on:
      simulator: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8350/')"]

  influxdb:
    image: influxdb:2.9.1
    restart: unless-stopped
    ports: ["127.0.0.1:8086:8086"]
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: georig
      DOCKER_INFLUXDB_INIT_BUCKET: georig
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?set it in .env}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?set it in .env}
    volumes: ["influxdb-data:/var/lib/influxdb2", "influxdb-config:/etc/influxdb2"]
    healthcheck:
      <<: *health
      test: [CMD, influx, ping]

  mosquitto:
    image: eclipse-mosquitto:2.0.22
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?set it in .env}
    command:
      - sh
      - -ec
      - |
        rm -f /tmp/passwords
        mosquitto_passwd -b -c /tmp/passwords georig "$$MQTT_PASSWORD"
        chown mosquitto: /tmp/passwords
        printf '%s\n' 'listener 1883' 'password_file /tmp/passwords' 'persistence true' \
          'persistence_location /mosquitto/data/' > /tmp/mosquitto.conf
        exec mosquitto -c /tmp/mosquitto.conf
    volumes: ["mosquitto:/mosquitto/data"]
    healthcheck:
      <<: *health
      test: [CMD-SHELL, 'mosquitto_sub -u georig -P "$$MQTT_PASSWORD" -t health -E']

  grafana:
    image: grafana/grafana:12.3.1
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      INFLUX_TOKEN: ${INFLUX_TOKEN:?set it in .env}
    volumes:
      - grafana:/var/lib/grafana
      - ./dashboards/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./dashboards/grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on:
      influxdb: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:3000/api/health"]

networks:
  devices:
    internal: true

volumes:
  rig:
  runs:
  influxdb-data:
  influxdb-config:
  mosquitto:
  grafana:
