"""Reports as single HTML files that work offline."""

from sim.report.page.document import write_document
from sim.report.page.report import write_page

__all__ = ["write_document", "write_page"]
