"""The run view."""

import dataclasses
from collections.abc import Callable
from typing import Any, Self

from beecore import Problem, Recipe, Result, plots

from ._display import readouts
from ._display.compare import CompareTab
from ._display.failure import Failure
from ._display.improve import ImproveTab, Study
from ._display.live import SURVEY_LINES, LiveTab
from ._display.pins import Pins
from ._display.studies import Terms
from ._display.tabs import Tabs
from ._display.task_bar import TaskBar
from ._display.transport import Transport
from ._display.views import views
from ._editing import offers
from ._editing.context import Context, context_of
from ._editing.editor import FIRST_RECIPE, as_recipe
from ._editing.offers import differences
from ._parts.catalogue import Catalogue
from ._parts.controls import Widget, column, markup
from ._parts.panel import Panel
from ._parts.text import plural
from ._running.arguments import read_arguments
from ._running.job import Job
from ._running.painter import Painter
from ._running.runner import Runner
from ._running.session import Plan, Session
from ._running.task import Task, first_task
from ._running.threads import has_threads


class RunView(Panel):
    """Runs a recipe in a background thread, and shows it live. `Workbench` adds an editor to it.

    Args:
        f: the objective; or, without bounds, a `Problem` or the name of one.
        bounds: as for `minimize`.
        algorithm: the recipe to start from, or its name.
        budget, seed: the first values of those controls.
        options: `maximize`, and these keywords of `minimize`: `vectorized`, `integrality`, `constraints`,
            `equality_tolerance`, `args`, `x0`, `target`, `within`, `on_error`, `noisy`, `costly`, `workers`,
            `max_eval_time`. For pictures, `places` holds an (x, y) for each item of a `Permutation`, and
            `data` the (x, y, model) of a fit, as for `plots.fit`.
    """

    def __init__(
        self,
        f: Callable[..., Any] | Problem | str | None = None,
        bounds: Any = None,
        *,
        algorithm: str | Recipe = FIRST_RECIPE,
        budget: float | None = None,
        seed: int | None = 1,
        **options: Any,
    ) -> None:
        self._recipe = self._first = as_recipe(algorithm)
        task, budget, seed, options = read_arguments(f, bounds, budget, seed, options)
        super().__init__()
        self._runner = Runner(task, options)
        self._threads = has_threads()
        self._known: tuple[Task | None, Context] = (None, Context())  # with what runs on it have shown
        self._greeting = ""
        self._painter = Painter(self._paint)
        guard, repaint = self._guard, self._painter.request
        self._catalogue = Catalogue(guard)
        self._bar = TaskBar(task, budget, seed, guard, lambda: self._browse(self._choose), self._changed)
        actions = {
            "Run": self.run,
            "Pause": self.pause,
            "Step": self.step,
            "Stop": self.stop,
            "Pin": self._pin,
        }
        self._transport = Transport({name: guard(action) for name, action in actions.items()}, self._threads)
        self._transport.speed.observe(guard(self._set_speed), "value")
        self._pins = Pins(guard, self._adopt, repaint)
        self._live = LiveTab(self._pins, repaint, guard(self._survey))
        self._compare = CompareTab(guard, self._pins, self._start_comparing, self._browse, repaint)
        improve = ImproveTab(guard, self._study, self._adopt, repaint)
        self._tabs = Tabs(self._runner, self._live, self._compare, improve)
        self._tabs.widget.observe(repaint, "selected_index")
        self._figures, self._printed = markup("figures"), markup("printed")
        self._failure = Failure(self._notice, guard(self._skip_errors))
        parts = (self._notice.widget, self._failure.skip, self._figures, self._tabs.widget, self._printed)
        view = column("view", *parts)
        self._assemble(self._transport.widget, self._bar.widget, self._catalogue.widget, self._arrange(view))
        self._succeed()
        self._changed()

    @property
    def recipe(self) -> Recipe:
        """The recipe of the next run. Assign a recipe or its name."""
        return self._recipe

    @recipe.setter
    def recipe(self, algorithm: str | Recipe) -> None:
        self._adopt(as_recipe(algorithm))

    @property
    def problem(self) -> Problem:
        """The problem that the controls describe."""
        return self._bar.task.problem

    @property
    def result(self) -> Result | None:
        """The result of the last run, or its result so far; None before the first batch."""
        return session.result if (session := self._runner.session) else None

    @property
    def recording(self) -> plots.Recording | None:
        """The last run, for the functions of `beecore.plots`."""
        return session.recording if (session := self._runner.session) else None

    @property
    def pins(self) -> dict[str, Result]:
        """The pinned results by label."""
        return {pin.label: pin.result for pin in self._pins.all}

    @property
    def comparison(self) -> Any:
        """What `beecore.study.compare` last gave in the Compare tab, or None."""
        return self._compare.outcome.report

    def run(self) -> None:
        """Start a run, or go on with a paused one. This returns at once; see `wait`."""
        self._command("go")

    def step(self) -> None:
        """Evaluate one batch of points, and pause."""
        self._command("step")

    def pause(self) -> None:
        """Hold before the next evaluation."""
        if job := self._runner.busy():
            job.command("hold")

    def stop(self) -> None:
        """End the run after the evaluation under way. `result` keeps what it found."""
        if job := self._runner.busy():
            job.command("stop")

    def wait(self, timeout: float | None = None) -> Result | None:
        """Go on at full speed until the run has ended or paused and is drawn; return `result`.

        Raises what ended the run, if anything did; or TimeoutError after `timeout` seconds. An interrupt
        stops the run too, and `result` keeps what it found.
        """
        job, session = self._runner.job, self._runner.session
        try:
            if session:
                session.stretch(0)
            if job and not job.wait(timeout):
                raise TimeoutError(f"The run is still going after {timeout} seconds; stop() ends it.")
        except KeyboardInterrupt:
            self.stop()
            raise
        finally:
            self._set_speed()
        self._painter.wait(None)
        if job and job.error:
            raise job.error
        return self.result

    def pin(self, label: str | None = None) -> None:
        """Keep the last run, to overlay its curve and compare its recipe."""
        self._pin(label)
        self._painter.wait(None)  # so that a notebook which ends here stores the pin in its still

    def to_python(self) -> str:
        """Return a script that repeats the last run; if a control has changed since, the next one."""
        return self._runner.listing(self._plan())[0]

    # What a workbench changes

    def _arrange(self, view: Widget) -> Widget:
        return view

    def _adopt(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._changed()

    def _faults(self) -> list[str]:
        return self._bar.faults()

    def _inherit(self, earlier: Self) -> None:
        kept = [pin for pin in earlier._pins.all if not pin.scripted]
        for pin in kept:
            self._pins.keep(dataclasses.replace(pin))
        for task in earlier._compare.others:
            if task.name is not None:
                self._compare.add(task)
        things = ["your recipe"] * (self._recipe != self._first) + [plural(len(kept), "pin")] * bool(kept)
        self._greeting = f" Kept from before: {' and '.join(things)}." * bool(things)

    def _paint_recipe(self, context: Context, session: Session | None) -> None:
        """Show beside the recipe how it suits the problem, and what it did."""

    # Choosing a problem

    def _browse(self, choose: Callable[[Task], None]) -> None:
        first = self._bar.first
        entries = offers.problems(first.base if first.name is None else None, self._recipe)
        self._catalogue.open("Choose a problem", entries, lambda name: choose(first_task(name or first.base)))

    def _choose(self, task: Task) -> None:
        if self._runner.busy():
            raise RuntimeError("Stop what is running first.")
        self._bar.choose(task)

    # Starting work

    def _plan(self) -> Plan:
        return Plan(self._bar.task, self._recipe, self._bar.budget, self._bar.seed)

    def _terms(self) -> Terms:
        bar, runner, task = self._bar, self._runner, self._bar.task
        options, context = runner.for_solve(task), self._context(task)
        return Terms(task, bar.budget_given, bar.seed or 0, options, runner.pace(task), context)

    def _context(self, task: Task) -> Context:
        known, context = self._known
        if known != task:
            context = context_of(task.problem)
        context = dataclasses.replace(context, tags=context.tags | self._runner.tags(task))
        self._known = (task, context)
        return context

    def _command(self, mode: str) -> None:
        with self._lock:
            if job := self._runner.busy():
                job.command(mode)
                return
            self._check_ready()
            if mode == "step" and not has_threads():
                raise RuntimeError("Stepping needs a thread, which this kernel cannot start. Use Run.")
            session = self._runner.prepare(self._plan(), self._painter.request)
            session.job.mode = mode
            self._set_speed()
            self._start(session.job, session.solve)

    def _pin(self, label: str | None = None) -> None:
        with self._lock:
            if self._runner.busy() or not ((session := self._runner.session) and session.result):
                raise RuntimeError("There is no finished run to pin. Run one, and wait for it or stop it.")
            self._pins.add(session.plan.task, session.result, label, self._scripted)

    def _survey(self) -> None:
        self._check_ready()
        task, pair = self._bar.task, self._live.pair
        session = self._runner.run_on(task)
        job = Job("Surveying", SURVEY_LINES**2, self._painter.request)
        given = self._runner.keywords(task)
        tolerance = given.get("equality_tolerance", task.problem.equality_tolerance)
        problem = job.gated(
            dataclasses.replace(task.problem, equality_tolerance=tolerance), given.get("args", ())
        )
        grid: dict[str, Any] = {
            "pair": pair,
            "through": session and session.result and session.result.x,
            "resolution": SURVEY_LINES,
        }
        self._start(job, lambda: self._live.keep_survey(task, pair, plots.Survey(problem, **grid)))

    def _start_comparing(self) -> None:
        self._study(lambda terms, _: self._compare.study(terms))

    def _study(self, study: Study) -> None:
        self._check_ready()
        self._start(*study(self._terms(), self._recipe))

    def _skip_errors(self) -> None:
        self._runner.options["on_error"] = "skip"
        self.run()

    def _check_ready(self) -> None:
        if self._closed or self._runner.busy():
            raise RuntimeError("This panel is closed." if self._closed else "Stop what is running first.")
        if faults := self._faults():
            raise ValueError(f"Mend what is marked in red first. {' '.join(faults)}")

    def _start(self, job: Job, work: Callable[[], object]) -> None:
        self._failure.clear()
        self._tabs.rest()
        self._runner.job, self._greeting = job, ""
        job.start(work)
        self._painter.request()

    def _set_speed(self) -> None:
        if session := self._runner.session:
            session.stretch(self._transport.speed.value)

    def _changed(self) -> None:
        if not self._faults() and not ((job := self._runner.job) and job.error):
            self._notice.clear()
        self._live.set_task(self._bar.task)
        self._painter.request()

    def _release(self) -> None:
        self.stop()
        self._painter.close()
        if job := self._runner.job:
            job.wait(1.0)  # a slow evaluation ends in its own time, and its thread with it
        self._live.clear()
        self._catalogue.release()
        if session := self._runner.session:
            session.recording = None

    # Showing it, in the painter's thread

    def _paint(self) -> bool:
        # Read once: a run that starts meanwhile must not be drawn with this one's frame.
        job, plan = self._runner.job, self._plan()
        session = self._runner.run_on(plan.task)
        moving = job if job and not (job.finished or job.held) else None
        try:
            self._failure.paint(job, self._runner.session)
            frame = self._live.frame(session, follow=moving is not None or self._tabs.title != "Live")
            self._paint_controls(plan, job, session, frame)
            self._tabs.paint(plan, self._terms(), session, frame, moving)
            if self._still.wanted and not moving:
                self._retake()
        except Exception as error:
            self._live.playing = False
            self._notice.report(error)
        return self._live.playing or bool(moving and not moving.inline)

    def _paint_controls(
        self, plan: Plan, job: Job | None, session: Session | None, frame: plots.Frame | None
    ) -> None:
        busy = self._runner.busy()
        shown = busy or (session and session.job)
        self._transport.paint(job, shown.done / shown.total if shown else 0, bool(session and session.result))
        stale = bool(session and session.plan.recipe != plan.recipe)
        status = readouts.status(job, session, frame, stale, self._threads)
        self._transport.status.value = status + self._greeting
        self._figures.value = readouts.figures(session, frame)
        self._printed.value = readouts.printed(job)
        context = self._context(plan.task)
        self._live.offer(views(plan.task, context.tags, self._runner.keywords(plan.task)))
        self._paint_recipe(context, session)
        self._bar.lock(busy is not None)
        self._live.lock(busy is not None)

    def _retake(self) -> None:
        task = self._bar.task
        session, facts = self._runner.run_on(task), f"Problem {task.problem.name}"
        if not (session and session.job.finished and (result := session.result)):
            self._still.take(self._recipe, [facts])
            return
        edits = differences(self._recipe, result.recipe)
        changed = [f"The recipe was changed after this run: {edits}."] * bool(edits)
        self._still.take(self._recipe, [f"{facts}\n{result}", *changed], self._live.stills(session))
