"""The study file: load it, validate it, and expand it into variants."""

from alm.study.identity import differences, model_hash
from alm.study.study import Study, load_study, restore_study

__all__ = ["Study", "differences", "load_study", "model_hash", "restore_study"]
