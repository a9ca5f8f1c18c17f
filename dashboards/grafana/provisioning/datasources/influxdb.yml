apiVersion: 1
datasources:
  # InfluxQL, which InfluxDB 1, 2 and 3 all answer.
  - name: georig
    uid: georig
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    isDefault: true
    jsonData:
      dbName: georig
      httpMode: GET
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token ${INFLUX_TOKEN}
