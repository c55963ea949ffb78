"""Reductions from the tables of outside programs, which are checked before they are used."""

from .conventions import Conventions
from .jobs import Job, ProgramOptions, reduce_outside, safe_names
from .lookup import MissingIntegralsError
from .reduction import reduce_by_tables
from .rules import INTEGRAL, RuleFile
from .scanner import Scanner
from .table import Table, Term

__all__ = [
    "INTEGRAL",
    "Conventions",
    "Job",
    "MissingIntegralsError",
    "ProgramOptions",
    "RuleFile",
    "Scanner",
    "Table",
    "Term",
    "reduce_by_tables",
    "reduce_outside",
    "safe_names",
]
