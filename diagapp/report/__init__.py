"""A project as a PDF for a customer. It names no analysis: every page derives from what a result holds."""

from diagapp.report.document import write_report
from diagapp.report.outline import Section, sections

__all__ = ["Section", "sections", "write_report"]
