"""Lets one case file serve both a prediction and the import of its load test."""

from typing import Any

_OF_THE_TEST = {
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
    return {key: value for key, value in data.items() if key not in _OF_THE_TEST}
