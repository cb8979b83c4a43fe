"""Which drugs raise the risk of an adverse event: the Bayesian self-controlled case series.

It also fits large logistic, Poisson, conditional logistic and Cox regressions.
"""

from kccd._api import calibrate, fit, predict, read, simulate, study
from kccd._core import BackendError, InputError, SourceError
from kccd._core import version as __version__
from kccd._dataset import Dataset
from kccd._results import Calibration, DataWarning, Result, Study

__all__ = [
    "BackendError",
    "Calibration",
    "DataWarning",
    "Dataset",
    "InputError",
    "Result",
    "SourceError",
    "Study",
    "__version__",
    "calibrate",
    "fit",
    "predict",
    "read",
    "simulate",
    "study",
]
