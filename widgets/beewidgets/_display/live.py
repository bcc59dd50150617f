"""The Live tab: a view of the search, convergence, effort and colony size, with the replay."""

import dataclasses
import time
from collections.abc import Callable
from functools import partial

import ipywidgets as widgets
from matplotlib.axes import Axes

from beecore import Result, plots

from .._parts.controls import button, column, flag, named, row, show, styled, text
from .._parts.memory import Memory
from .._parts.picture import Paint, Picture, still
from .._running.task import Task
from .front import FrontView
from .moment import Moment
from .pins import THIS_RUN, Pins
from .replay import Replay
from .views import FRONT, MAP, SIZE, View

SURVEY_LINES = 30
CHART = 3.9  # inches across
CHART_MARGINS = (0.72, 0.45, 0.22, 0.26)
_MOST_AXES = 100  # the variables that a recording follows
_MOST_SURVEYS = 16
_CHARTS_EVERY = 0.7  # seconds, while a run goes on
_ROWS = 5  # of the effort chart; with more, the chart under it leaves the screen


class LiveTab:
    def __init__(
        self, pins: Pins, memory: Memory, repaint: Callable[..., None], survey: Callable[..., None]
    ) -> None:
        self._pins, self._repaint = pins, repaint
        self._task: Task | None = None
        self._surveys = memory.keep("surveys", dict[tuple[Task, tuple[int, ...]], plots.Survey]())
        self._wished = memory.keep("views", dict[object, str]())  # by problem, the view that the user chose
        self._charted = 0.0
        self._stills: tuple[object, list[tuple[str, bytes]]] = (None, [])
        self._views: dict[str, View] = {}
        self._offered = ""  # where this tab last put the menu
        self.replay, self._front = Replay(repaint), FrontView(repaint)
        self._map = Picture("map", SIZE, (0, 0, 0, 0))
        self._curve = Picture("curve", (CHART, 2.15), CHART_MARGINS)
        self._effort = Picture("effort", (CHART, 1.5), (1.42, 0.42, 0.15, 0.26))
        self._colony = Picture("colony", (CHART, 1.3), (0.72, 0.45, 0.22, 0.24))
        self._which = styled(named(widgets.Dropdown(), "View"), "views")
        self._which.observe(self._view_chosen, "value")
        self._axes = [named(widgets.Dropdown(), f"The variable {way}") for way in ("across", "upwards")]
        self._pair_row = row("pair", self._axes[0], text("label", "\N{MULTIPLICATION SIGN}"), self._axes[1])
        hint = f"Draw the landscape from up to {SURVEY_LINES**2} evaluations on a grid"
        self._survey = button(f"Survey (+{SURVEY_LINES**2} evaluations)", "", hint, survey, "survey")
        for index, menu in enumerate(self._axes):
            menu.observe(partial(self._axis_chosen, index), "value")
        tools = row("map-tools", self._pair_row, self._survey, self._front.tools)
        left = column("ground", row("replay-row", self._which, *self.replay.widgets), self._map.widget, tools)
        charts = (self._front.details, self._curve.widget, self._effort.widget, self._colony.widget)
        self.widget = row("live", left, column("charts", *charts))

    @property
    def pair(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(menu.value for menu in self._axes if menu.value is not None))

    def offer(self, task: Task, views: dict[str, View]) -> None:
        """Fill the menus for a problem."""
        if task != self._task:
            self._task, variables = None, task.variables
            options = [(variables.names[index], int(index)) for index in variables.free[:_MOST_AXES]]
            for place, menu in enumerate(self._axes):
                menu.options = options
                menu.index = min(place, len(options) - 1) if options else None
            self._front.forget()
            self._task = task
        self._views = views
        wanted = wish if (wish := self._wished.get(task.label)) in views else next(iter(views))
        if self._which.options != tuple(views) or wanted != self._offered:
            self._offered = str(wanted)
            with self._which.hold_trait_notifications():
                self._which.options = tuple(views)
            self._which.value = wanted

    def survey(self, task: Task, pair: tuple[int, ...]) -> plots.Survey | None:
        """Return the landscape of a task, if it has been paid for or costs nothing."""
        if (task, pair) not in self._surveys and _surveys_itself(task):
            self.keep_survey(task, pair, plots.Survey(task.problem, pair=pair))
        return self._surveys.get((task, pair))

    def keep_survey(self, task: Task, pair: tuple[int, ...], survey: plots.Survey) -> None:
        free = [key for key in self._surveys if key[0].built_in]  # the user's were paid for
        for key in free[:-_MOST_SURVEYS]:
            del self._surveys[key]
        self._surveys[task, pair] = survey

    def lock(self, locked: bool) -> None:
        self._survey.disabled = locked

    def seek(self, moment: Moment, follow: bool) -> Moment:
        """Return the moment of a run at which the slider stands."""
        frames = moment.frames
        index = self.replay.position(len(frames), (id(moment.recording), frames and frames[-1].nfev), follow)
        return dataclasses.replace(moment, index=index if index < len(frames) - 1 else -1)

    def click(self, across: float, down: float) -> None:
        if self._which.value == FRONT:
            self._front.click(self._map, across, down)

    def paint(self, moment: Moment, moving: bool) -> None:
        task, recording, frame, pair, name = (
            moment.task,
            moment.recording,
            moment.frame,
            self.pair,
            self._which.value,
        )
        dim, view = task.variables.space.dim, self._views.get(name)
        if task != self._task or len(pair) != min(dim, 2) or view is None:
            return  # the menus are being changed, and will ask again
        show(self._pair_row, name == MAP and dim > 2)
        show(self._survey, name == MAP and dim > 0 and not (_surveys_itself(task) or task.base.objectives))
        flag(self.widget, "of-front", name == FRONT)
        picked = self._front.choose(moment) if name == FRONT else None
        survey = self.survey(task, pair) if name == MAP else None
        self._map.margins = view.margins
        if recording:
            recording.pair = pair
            self._map.draw((frame, pair, survey, name, picked), self._painter(name, moment), view.about)
        elif survey is not None:
            self._map.draw(survey, partial(plots.landscape, survey, None), "The landscape")
        else:
            self._map.blank(
                f"{view.about}. Press Run: it is drawn from the points that the search evaluates."
            )
        if not ((moving or self.replay.playing) and time.monotonic() < self._charted + _CHARTS_EVERY):
            self._paint_charts(moment)
            self._charted = time.monotonic()

    def _paint_charts(self, moment: Moment) -> None:
        recording, frame = moment.recording, moment.frame
        at = frame.nfev if frame and moment.replaying else None
        curves, styles = self._curves(moment)
        if curves:
            shown = (moment.task, at, moment.frames[-1:], styles, [each.nfev for each in curves.values()])
            self._curve.draw(
                shown, partial(convergence, curves, styles, moment.task, at), "The best value so far"
            )
        else:
            self._curve.blank("Convergence: the best value so far")
        if recording and frame and frame.effort:
            self._effort.size = (CHART, 0.7 + 0.28 * min(max(len(moment.frames[-1].effort), 3), _ROWS))
            effort = partial(plots.effort, recording, frame=moment.index, rows=_ROWS)
            self._effort.draw(frame, effort, "Each component's effort")
            self._colony.draw((moment.frames[-1], at), partial(_colony_size, recording, at), "Colony size")
        else:
            self._effort.blank("Effort: which component spent the evaluations, and which made improvements")
            self._colony.blank("Colony size")

    def stills(self, moment: Moment) -> list[tuple[str, bytes]]:
        """Return the most fitting view of a run and its convergence, each with its description."""
        if not (moment.recording and self._views and moment.task == self._task):
            return []
        name, view = next(iter(self._views.items()))
        curves, styles = self._curves(moment)
        if (key := (moment.frame, name, styles, len(self._surveys))) != self._stills[0]:
            ground = still(SIZE, view.margins, self._painter(name, moment))
            chart = still(
                (CHART, 3.2), CHART_MARGINS, partial(convergence, curves, styles, moment.task, None)
            )
            self._stills = (key, [(view.about, ground), ("The best value so far", chart)])
        return self._stills[1]

    def _painter(self, name: str, moment: Moment) -> Paint:
        if name == MAP:
            survey = self.survey(moment.task, self.pair)
            return lambda ax: plots.swarm(moment.recording, ax, frame=moment.index, survey=survey)  # type: ignore[arg-type]
        return partial(self._front.paint if name == FRONT else self._views[name].paint, moment)

    def _curves(self, moment: Moment) -> tuple[dict[str, Result], dict[str, int]]:
        shown, result = (
            [(pin.label, pin.result, pin.style) for pin in self._pins.on(moment.task)],
            moment.last,
        )
        if result and not any(each is result for _, each, _ in shown):
            shown.insert(0, (THIS_RUN if shown else result.recipe.name, result, self._pins.free_style()))
        return {label: each for label, each, _ in shown}, {label: style for label, _, style in shown}

    def _view_chosen(self, _: object) -> None:
        if self._task is not None and self._which.value not in (None, self._offered):
            self._wished[self._task.label] = self._which.value
            self._repaint()

    def _axis_chosen(self, index: int, change: dict[str, object]) -> None:
        other = self._axes[1 - index]
        if self._task is not None:
            if other.value == change["new"]:
                other.value = change["old"]
            self._repaint()


def _surveys_itself(task: Task) -> bool:
    """Above two variables a slice says little, unless it passes through the optimum."""
    dim, known = task.variables.space.dim, task.problem.optima is not None
    return task.built_in and not task.base.objectives and (dim <= 2 or (dim <= _MOST_AXES and known))


def convergence(
    curves: dict[str, Result], styles: dict[str, int], task: Task, at: int | None, ax: Axes
) -> None:
    optimum = None if task.base.objectives else task.problem.optimum
    _mark(plots.convergence(curves, ax, optimum=optimum, styles=styles), at)


def _colony_size(recording: plots.Recording, at: int | None, ax: Axes) -> None:
    _mark(plots.colony_size(recording, ax), at)
    ax.set_ylabel("colony")  # there is no room for more


def _mark(ax: Axes, nfev: int | None) -> None:
    if nfev is not None:
        ax.axvline(nfev, color="#8a9099", linewidth=1)
