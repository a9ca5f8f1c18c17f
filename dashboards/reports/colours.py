"""A report's colours, the same in every format."""

COLOURS = {
    "ink": "1c232b",
    "soft": "56606b",
    "rule": "d5dae0",
    "band": "eef2f6",
    "accent": "1f4e79",
    "warning": "9a5b00",
    "pass": "1d6b3c",
    "pass-band": "e8f4ec",
    "fail": "b3261e",
    "fail-band": "fcebe9",
    "incomplete": "8a5200",
    "incomplete-band": "fff4dd",
}
