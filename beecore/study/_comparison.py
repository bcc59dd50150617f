"""From finished runs to summaries, tests and a verdict."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import INFEASIBLE, Array
from .._internal import number, unknown
from . import _statistics as statistics
from ._arguments import PerProblem, as_alpha, per_problem
from ._tables import Report, Table, listed, table_of
from ._trials import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BETTER, WORSE, UNDECIDED = "better", "worse", "no difference shown"
_BLANK = {"feasible": 1.0, "success": None, "peak ratio": None}  # a column of only this is left out
_FEW_BLOCKS = 6  # with fewer, even a clean sweep of one rival is not significant at 0.05 in an exact test


@dataclass(frozen=True)
class Criteria:
    """What counts as significant, and as success."""

    alpha: float = 0.05
    tolerance: float = 1e-3
    targets: dict[str, float | None] = field(default_factory=dict)

    @classmethod
    def checked(cls, alpha: float, tolerance: float, target: PerProblem, problems: list[str]) -> "Criteria":
        targets = {k: number("target", v) for k, v in per_problem("target", target, problems).items()}
        return cls(as_alpha(alpha), number("tolerance", tolerance, least=0) or 0.0, targets)

    def target(self, trial: Trial) -> float | None:
        given = self.targets.get(trial.problem)
        if given is not None or trial.optimum is None:
            return given
        return trial.optimum + trial.sign * self.tolerance

    def reached(self, trial: Trial) -> int | None:
        target = self.target(trial)
        return None if target is None else trial.reached(target)

    def peak_ratio(self, trial: Trial) -> float | None:
        return float(np.mean(trial.peak_gaps <= self.tolerance)) if len(trial.peak_gaps) else None


class _Contest(NamedTuple):
    """The first algorithm against a rival, on one problem or on all, with two unadjusted p-values."""

    rival: str
    problem: str | None
    wins: float
    by_rank: float
    by_mean: float


class Comparison(Report):
    """The result of `compare`, a `Report` whose first algorithm is tested against each of the others.

    Attributes:
        algorithms, problems: their labels.
        tables: "summary"; and with two algorithms or more, "tests" and "ranks".
        friedman: the statistic and p that SciPy's `friedmanchisquare` gives, or None where there is no test.
            The report prints a p by permutation instead, which holds for few blocks too.
    """

    def __init__(self, trials: Sequence[Trial], criteria: Criteria, remarks: Iterable[str] = ()) -> None:
        self._criteria = criteria
        self.algorithms = tuple(dict.fromkeys(trial.algorithm for trial in trials))
        self.problems = tuple(dict.fromkeys(trial.problem for trial in trials))
        cells: dict[tuple[str, str], list[Trial]] = {
            (algorithm, problem): [] for problem in self.problems for algorithm in self.algorithms
        }
        for trial in sorted(trials, key=lambda trial: trial.seed):
            cells[trial.algorithm, trial.problem].append(trial)
        self._cells = {key: cell for key, cell in cells.items() if cell}
        self.runs = runs_table(itertools.chain(*self._cells.values()), criteria)
        self.tables = {"summary": self._summary()}
        self.friedman: tuple[float, float] | None = None
        sentences = [*self._test(), *self._rank()] or ["There is nothing to compare with."]
        self.verdict = "\n".join([*sentences, *self._cautions(), *remarks])

    def values(self, algorithm: str, problem: str) -> Array:
        """Return the best value of each run, by seed; the worst infinity where none was feasible."""
        _require("algorithm", algorithm, self.algorithms)
        _require("problem", problem, self.problems)
        return np.array([trial.value for trial in self._cells.get((algorithm, problem), ())])

    def plot(
        self,
        kind: str = "convergence",
        ax: "Axes | None" = None,
        *,
        problem: str | None = None,
        styles: Mapping[str, int] | None = None,
    ) -> "Figure":
        """Draw a picture, into `ax` if given, and return its figure.

        Args:
            kind: "convergence" (medians with bands from 10% to 90%), "ecdf" (targets reached) or "ranks".
            problem: the one problem that "convergence" or "ecdf" shows; all by default.
            styles: by algorithm, the number of its `plots.line_style`; by default its position.
        """
        from . import _figures

        _require("plot", kind, ["convergence", "ecdf", "ranks"])
        if problem is not None:
            _require("problem", problem, self.problems)
        cells = {key: cell for key, cell in self._cells.items() if problem in (None, key[1])}
        lines = {name: (styles or {}).get(name, place) for place, name in enumerate(self.algorithms)}
        if kind == "convergence":
            return _figures.convergence(cells, lines, ax)
        if kind == "ecdf":
            return _figures.ecdf(cells, lines, self._criteria.tolerance, ax)
        if "ranks" not in self.tables:
            raise ValueError("Ranks need two algorithms or more, and a problem on which all have run.")
        ranks = [row["mean rank"] for row in self.tables["ranks"]]
        return _figures.bars({"mean rank (1 is best)": ranks}, self.algorithms, ax)

    def _summary(self) -> Table:
        rows = []
        for (algorithm, problem), cell in self._cells.items():
            values = self.values(algorithm, problem)
            row: dict[str, Any] = {"problem": problem, "algorithm": algorithm, "runs": len(cell)}
            row["mean"] = statistics.mean(values)
            for name, share in (("median", 0.5), ("p10", 0.1), ("p90", 0.9)):
                row[name] = float(statistics.quantile(values, share))
            row["feasible"] = sum(trial.cost < INFEASIBLE for trial in cell) / len(cell)
            hits = [hit for hit in map(self._criteria.reached, cell) if hit is not None]
            row["success"] = None if self._criteria.target(cell[0]) is None else len(hits) / len(cell)
            row["evals to target"] = round(np.median(hits)) if hits else None
            peaks = [ratio for ratio in map(self._criteria.peak_ratio, cell) if ratio is not None]
            rows.append(row | {"peak ratio": float(np.mean(peaks)) if peaks else None})
        silent = [name for name, blank in _BLANK.items() if all(row[name] == blank for row in rows)]
        silent += ["evals to target"] * ("success" in silent)
        budgets = sorted({cell[0].budget for cell in self._cells.values()})
        extent = f"{budgets[0]:,}" + f" to {budgets[-1]:,}" * (len(budgets) > 1)
        kept = [{name: cell for name, cell in row.items() if name not in silent} for row in rows]
        return table_of(f"Best values after {extent} evaluations", kept)

    def _costs(self, algorithm: str, problem: str) -> Array:
        return np.array([trial.cost for trial in self._cells[algorithm, problem]])

    def _grid(self, algorithms: Sequence[str]) -> Array:
        """Return the costs for the problems and seeds that all share: (algorithms, problems, seeds)."""
        problems = [p for p in self.problems if all((a, p) in self._cells for a in algorithms)]
        cells = [
            {trial.seed: trial.cost for trial in self._cells[a, p]} for a in algorithms for p in problems
        ]
        seeds = sorted(set.intersection(*map(set, cells))) if cells else []
        costs = np.array([[cell[seed] for seed in seeds] for cell in cells])
        return costs.reshape(len(algorithms), len(problems), len(seeds))

    def _contests(self, first: str, rival: str) -> Iterator[_Contest]:
        shared = [p for p in self.problems if (first, p) in self._cells and (rival, p) in self._cells]
        for problem in shared:
            wins, p = statistics.mann_whitney(self._costs(first, problem), self._costs(rival, problem))
            t = statistics.welch(self.values(first, problem), self.values(rival, problem))
            yield _Contest(rival, problem, wins, p, t)
        if len(shared) > 1 and (grid := self._grid([first, rival])).size:
            yield _Contest(rival, None, *statistics.overall(*grid), np.nan)

    def _test(self) -> Iterator[str]:
        first, alpha = self.algorithms[0], self._criteria.alpha
        contests = [each for rival in self.algorithms[1:] for each in self._contests(first, rival)]
        if not contests:
            return
        by_rank = statistics.holm([each.by_rank for each in contests]).tolist()
        by_mean = statistics.holm([each.by_mean for each in contests]).tolist()
        rows, outcomes = [], defaultdict[str, dict[str | None, str]](dict)
        for each, rank_p, mean_p in zip(contests, by_rank, by_mean, strict=True):
            word = outcomes[each.rival][each.problem] = outcome(each.wins, rank_p, alpha)
            rows.append(
                {"against": each.rival, "problem": each.problem or "(overall)", "wins": each.wins}
                | {"Mann-Whitney p": each.by_rank, "Holm p": rank_p}
                | {"t-test p": each.by_mean, "t Holm p": mean_p, "outcome": word}
            )
        self.tables["tests"] = table_of(f"Tests of {first} against each other algorithm", rows)
        for rival, words in outcomes.items():
            yield f"{first} against {rival}: {_clauses(words)}."
        yield f"These are Mann-Whitney tests at the level {alpha:g}, corrected by Holm's method."
        yield from too_few_runs(max(map(len, self._cells.values())), len(contests), alpha)

    def _rank(self) -> Iterator[str]:
        grid = self._grid(self.algorithms)
        if len(grid) < 2 or not grid.size:
            return
        # Runs on one problem are not independent evidence about problems, so each problem is one block.
        several = grid.shape[1] > 1
        costs = statistics.quantile(grid.T, 0.5) if several else grid[:, 0].T
        test, blocks = statistics.friedman(costs), f"{len(costs)} {'problems' if several else 'seeds'}"
        self.friedman = test.statistic, test.p
        raw = test.against_first
        adjusted = ([None, *each.tolist()] for each in (raw, statistics.finner(raw), statistics.li(raw)))
        rows = tuple(zip(self.algorithms, test.ranks.tolist(), *adjusted, strict=True))
        opening, chance = f"Friedman test over {blocks}:", f"(p = {test.permuted_p:.3g} by permutation)"
        title = f"{opening} chi-square {test.statistic:.4g} {chance}"
        self.tables["ranks"] = Table(title, ("algorithm", "mean rank", "p", "Finner p", "Li p"), rows)
        if test.permuted_p > self._criteria.alpha:
            yield f"{opening} {UNDECIDED} {chance}." + " So few can show little." * (len(costs) < _FEW_BLOCKS)
        else:
            leaders = [name for name, rank, *_ in rows if rank == test.ranks.min()]
            yield f"{opening} the ranks differ {chance}, led by {listed(leaders)}."

    def _cautions(self) -> Iterator[str]:
        trials = list(itertools.chain(*self._cells.values()))
        yield from dict.fromkeys(trial.caution for trial in trials if trial.caution)
        if noisy := list(dict.fromkeys(trial.problem for trial in trials if trial.noisy)):
            yield (
                f"On {listed(noisy)}, a run's value is the mean of fresh evaluations at its last point, and "
                "only that can reach a target. Its curve follows the luckiest value, as far as that mean."
            )
        for algorithm in self.algorithms:
            own = [trial for (name, _), cell in self._cells.items() if name == algorithm for trial in cell]
            if short := sum(trial.nfev < 0.9 * trial.budget for trial in own):
                yield f"{algorithm} left over a tenth of its budget unused in {short} of {len(own)} runs."


def outcome(wins: float, p: float, alpha: float) -> str:
    return UNDECIDED if p > alpha or wins == 0.5 else BETTER if wins > 0.5 else WORSE


def runs_table(trials: Iterable[Trial], criteria: Criteria) -> Table:
    plain = ("algorithm", "problem", "seed", "best", "violation", "budget", "nfev")
    rows = tuple(
        (*(getattr(t, name) for name in plain), criteria.reached(t), criteria.peak_ratio(t), t.seconds)
        for t in trials
    )
    return Table("Runs", (*plain, "evals_to_target", "peak_ratio", "cpu_seconds"), rows)


def too_few_runs(runs: int, tests: int, alpha: float) -> list[str]:
    """Return a warning if even two samples with no overlap would not be called different."""
    if statistics.mann_whitney(np.arange(runs), np.arange(runs) + runs)[1] * tests <= alpha:
        return []
    return [f"With so few runs ({runs}), even a clear difference may not show. Add runs."]


def _require(noun: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise ValueError(unknown(noun, name, known))


def _clauses(outcomes: dict[str | None, str]) -> str:
    if set(outcomes.values()) == {UNDECIDED}:
        return UNDECIDED
    clauses = [f"{outcomes[None]} overall"] if None in outcomes else []
    for word in (BETTER, WORSE, UNDECIDED):
        if problems := [
            problem for problem, each in outcomes.items() if each == word and problem is not None
        ]:
            clauses.append(f"{word} on {listed(problems)}")
    return "; ".join(clauses)
