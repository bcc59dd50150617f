"""Pictures of runs. Each function draws on `ax`, or else on a new figure, and returns the axes.

New figures stay out of pyplot's registry. A notebook shows them; a script calls `ax.figure.savefig`.
"""

from ._accounts import colony_size, effort
from ._curves import convergence
from ._effects import importance, slices
from ._fit import fit
from ._frame import Frame
from ._front import front
from ._landscape import landscape
from ._model import model
from ._orders import strip, tour
from ._outcomes import constraints, values
from ._parallel import parallel
from ._recording import Recording
from ._retold import as_recording
from ._style import series as line_style
from ._survey import Survey
from ._swarm import animate, swarm

__all__ = [
    "Frame",
    "Recording",
    "Survey",
    "animate",
    "as_recording",
    "colony_size",
    "constraints",
    "convergence",
    "effort",
    "fit",
    "front",
    "importance",
    "landscape",
    "line_style",
    "model",
    "parallel",
    "slices",
    "strip",
    "swarm",
    "tour",
    "values",
]
