"""Simulated rigs behind real Modbus, serial and MQTT endpoints."""
