"""Writes a report as a PDF, a Word file or a web page. None of them needs the network."""

from dashboards.reports.writing import ReportOptions, write_report

__all__ = ["ReportOptions", "write_report"]
