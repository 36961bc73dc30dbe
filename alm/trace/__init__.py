"""One scenario of one variant, year by year, in a form that can be checked by hand."""

from alm.trace.following import find_variant, trace
from alm.trace.statements import Statement, Trace
from alm.trace.verification import Verification, verify

__all__ = ["Statement", "Trace", "Verification", "find_variant", "trace", "verify"]
