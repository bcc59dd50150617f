"""The moment on show. Each number and mark of a painting comes from this one object."""

from dataclasses import dataclass

from beecore import Result, plots

from .._running.task import Task


@dataclass(frozen=True)
class Moment:
    """Attributes:
    task: the problem of the run on show, or else that of the controls.
    frames, index: those of its recording, and the position of the one on show; -1 for the last.
    last: the run's result, or its result so far.
    """

    task: Task
    recording: plots.Recording | None = None
    frames: tuple[plots.Frame, ...] = ()
    index: int = -1
    last: Result | None = None

    @property
    def frame(self) -> plots.Frame | None:
        return self.frames[self.index] if self.frames else None

    @property
    def result(self) -> Result | None:
        """The result at that moment."""
        return self.frames[self.index].result if self.frames else self.last

    @property
    def replaying(self) -> bool:
        return self.index != -1


def latest(task: Task, recording: plots.Recording | None, result: Result | None) -> Moment:
    """Return a run's last moment. `result` counts only if there is no frame, as when nothing can vary."""
    frames = recording.frames if recording else ()
    return Moment(task, recording if frames else None, frames, -1, frames[-1].result if frames else result)
