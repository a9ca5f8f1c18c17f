"""The test report: one HTML file that needs nothing else, and prints on A4."""

from dashboards.report.document import write_report

__all__ = ["write_report"]
