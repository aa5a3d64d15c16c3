"""A plan's report: one HTML file that opens offline and prints well."""

from rdcmccc.report.appendices import APPENDICES
from rdcmccc.report.document import report_html, write_report

__all__ = ["APPENDICES", "report_html", "write_report"]
