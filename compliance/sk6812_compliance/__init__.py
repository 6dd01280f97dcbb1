"""Decode SK6812 LED captures and check them against the datasheet.

The names in `__all__` are the whole public interface; docs/library.md describes it.
"""

from sk6812_decoder._errors import Sk6812Error

from ._assertion import assert_compliant
from ._check import check, check_all
from ._report import Cascade, Cause, Example, Finding, Levels, Line, Measurement, Report
from ._tables import Decoded, decode

__all__ = [
    "Cascade",
    "Cause",
    "Decoded",
    "Example",
    "Finding",
    "Levels",
    "Line",
    "Measurement",
    "Report",
    "Sk6812Error",
    "assert_compliant",
    "check",
    "check_all",
    "decode",
]
