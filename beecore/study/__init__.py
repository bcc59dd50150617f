"""Studies: compare, tune, ablate and design recipes, with sound statistics."""

from ._ablate import Ablation, ablate
from ._centre_bias import CentreBias, centre_bias
from ._compare import compare, read_store
from ._comparison import Comparison
from ._design import Design, design
from ._factorial import recommend
from ._suite import suite, suites
from ._tables import Report, Table
from ._tune import Tuning, tune

__all__ = [
    "Ablation",
    "CentreBias",
    "Comparison",
    "Design",
    "Report",
    "Table",
    "Tuning",
    "ablate",
    "centre_bias",
    "compare",
    "design",
    "read_store",
    "recommend",
    "suite",
    "suites",
    "tune",
]
