"""Sets a report as a PDF, a Word file or a web page, none of which needs the network."""

from dashboards.reports.writing import Choices, write_report

__all__ = ["Choices", "write_report"]
