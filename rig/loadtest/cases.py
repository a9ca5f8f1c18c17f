"""Removes a case file's load-test tables, so that one file serves both prediction and import."""

from typing import Any

_TEST_TABLES = {
    "acceptance",
    "bar",
    "channels",
    "details",
    "interpretation",
    "programme",
    "strain",
    "strain_levels",
    "telltales",
}


def without_test_tables(data: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if key not in _TEST_TABLES}
