"""What ended a job with an error, with a button to skip the points at which it arises."""

from collections.abc import Callable

from .._parts.controls import button, show
from .._parts.errors import Notice
from .._running.job import Job


class Failure:
    def __init__(self, notice: Notice, skip: Callable[..., None]) -> None:
        self._notice = notice
        self._reported: Job | None = None
        hint = 'Run with on_error="skip": a point that raises counts as failed'
        self.skip = button("Skip such points and run again", "forward", hint, skip, "skip")
        show(self.skip, False)

    def clear(self) -> None:
        self._notice.clear()
        show(self.skip, False)

    def paint(self, job: Job | None, of_run: bool) -> None:
        """Report a job's error, once."""
        if job is None or job is self._reported or not job.finished or job.error is None:
            return
        self._reported = job
        # The core notes the point on each error that on_error could have skipped.
        skippable = any(note.startswith("It failed at") for note in getattr(job.error, "__notes__", ()))
        self._notice.report(job.error, 'If it may fail at some points, pass on_error="skip".' * skippable)
        show(self.skip, skippable and of_run)
