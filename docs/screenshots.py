"""Photograph the workbench in JupyterLab: `python docs/screenshots.py [FOLDER [ALBUM ...]]`.

Alone, it rewrites docs/images/workbench.png. With a folder, it saves there every tab and view, for each kind
of problem, in both themes and at two sizes of window, to be looked over after a change. It prints any error
of the browser's console.
"""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "tests" / "widgets"))
from live_lab import QUIET, Lab, find_chromium, serve  # noqa: E402

WINDOWS = [(1440, 900), (1280, 720)]
PRELUDE = """
import beecore, beeplugins, beewidgets, numpy as np
from dataclasses import dataclass
from scipy.optimize import LinearConstraint, NonlinearConstraint
rng, t = np.random.default_rng(1), np.linspace(0, 4, 40)
model = lambda p, t: p[0] * np.exp(-p[1] * t) * np.cos(p[2] * t)
y = model([3, 0.7, 4], t) + rng.normal(0, 0.1, 40)
"""
HYBRID = """
bench = beewidgets.Workbench("himmelblau", algorithm="abc", budget=1500)
bench.run(); bench.wait(); bench.pin()
bench.recipe = beecore.recipe("standard-ba", population=14, sites=6, patch=0.1, limit=4)
bench.run(); bench.wait(); bench.pin()
"""
NESTED = """
@beecore.register
@dataclass(frozen=True, eq=False)
class Spiral(beecore.Move):
    "Circle the site."
    radius: float = beecore.setting(0.15, low=0.0, high=1.0, help="As a share of the span")
    def propose(self, colony, sites, space):
        turn = np.random.uniform(0, 7, (len(sites), 1)) + np.pi / 2 * np.arange(space.dim)
        return colony.x[sites] + self.radius * space.span * np.cos(turn)
search = beeplugins.OneOf(parts=(beeplugins.EmployedBees(move=Spiral()), beeplugins.QuasiNewton()))
recipe = beecore.recipe("abc").replace(local_search=search, repair=beeplugins.Reflect())
bench = beewidgets.Workbench(algorithm=recipe.replace(global_search=beeplugins.Islands()), budget=600)
bench.run(); bench.wait()
"""
JOURNAL = """
beecore.problem("welded-beam").solve(budget=300, seed=1, journal="beam.db")
bench = beewidgets.Workbench()
bench.open_journal("beam.db")
"""
FAILING = """
def simulate(x):
    print("simulating", x)
    return float(x @ x) / int(x[0] > 0.02)
bench = beewidgets.Workbench(simulate, [(0, 1)] * 2)
"""
KIND = 'bench = beewidgets.Workbench({}, algorithm="auto", budget={}); bench.run(); bench.wait()'
BRANCHES = """{"model": beecore.Branches({"svm": {"C": beecore.Real(1e-3, 1e3, log=True)},
    "knn": {"k": beecore.Integer(1, 30), "p": (1, 3)}, "mean": {}}), "share": (0, 1)}"""
LIMITS = (
    "[NonlinearConstraint(lambda x: x @ x, 1, 4), lambda x: x[0] - x[3], LinearConstraint([[1] * 4], ub=-1)]"
)
KINDS = {
    "plain": ('"himmelblau"', 800),
    "many": ('beecore.problem("rastrigin", dim=12)', 800),
    "constraints": (f"lambda x: x.sum() ** 2 + x[0], [(-2, 2)] * 4, constraints={LIMITS}", 500),
    "fit": ("lambda p: beecore.Response(residuals=model(p, t) - y), [(0, 9)] * 3, data=(t, y, model)", 800),
    "noise": ("lambda x: x @ x + rng.normal(0, 0.3), [(-3, 3)] * 2, noisy=True", 800),
    "tour": ('"tour"', 800),
    "subset": ('"knapsack"', 800),
    "front": ('"two-bar-truss"', 800),
    "front3": ('"dtlz2"', 800),
    "costly1": ("lambda x: np.sin(3 * x[0]) + x[0] ** 2 / 5, [(-4, 4)], costly=True", 9),
    "costly2": ('"himmelblau", costly=True', 22),
    "branches": (f'lambda v: np.log(v.get("C", 9)) ** 2 / (1 + v.get("k", 0)) + v["share"], {BRANCHES}', 150),
}


def photograph(lab, path, whole=True):
    """Save the whole window, or only the panel."""
    lab.page.mouse.move(0, 0)
    lab.page.wait_for_timeout(300)  # for the last click to reach the kernel
    lab.evaluate("bench.wait()")
    lab.page.wait_for_timeout(700)  # for the browser to lay out what came back
    lab.bring_up()
    (lab.page if whole else lab.panel).screenshot(path=path)


def tabs(lab):
    for tab, label, outcome in (
        ("Race", "Race", "track"),
        ("Compare", "Compare", "comparison"),
        ("Improve", "Which part", "ablation"),
    ):
        lab.tab(tab)
        if lab.panel.locator(f".bee-{outcome}").is_hidden():
            lab.press(label)
        expect(lab.panel.locator(f".bee-{outcome}")).to_be_visible()
        yield tab
    lab.tab("Export")
    yield "Export"
    for opener in ("find", "presets", "problem button"):
        lab.panel.locator(f".bee-{opener}").click()
        yield opener
        lab.panel.locator(".bee-close:visible").click()


def suite(lab):
    lab.tab("Compare")
    if lab.panel.locator(".bee-paper").is_hidden():
        lab.pick(".bee-suite", "classic")
        lab.type(lab.panel.locator(".bee-budget"), "200")
        lab.press("Compare")
    expect(lab.panel.locator(".bee-paper table")).to_be_visible()
    yield "top"


def cards(lab):
    for name in ("UniformStart", "Spiral", "Islands", "Reflect"):
        toggle = lab.slot(name).locator(".bee-toggle").first
        if toggle.locator(".fa-caret-right").count():
            toggle.click()
        expect(toggle.locator(".fa-caret-down")).to_be_attached()
        lab.page.wait_for_timeout(500)
        lab.slot(name).evaluate("slot => slot.scrollIntoView({block: 'center'})")
        yield name
    lab.press("Check")
    expect(lab.panel.locator(".bee-findings pre")).to_be_visible()
    yield "check"
    lab.panel.locator(".bee-close:visible").click()


def views(lab):
    for tab in lab.panel.locator(".lm-TabBar-tab:visible").all()[1:3]:
        tab.click()
        yield f"tab {tab.inner_text()}"
    lab.tab("Live")
    for view in lab.panel.locator(".bee-views option").evaluate_all("all => all.map(each => each.value)"):
        lab.choose(".bee-views", view)
        yield view


def mishap(lab):
    lab.evaluate("bench.step(); bench.wait(); bench.step()")
    yield "step"
    lab.press("Run")
    lab.await_state("Failed")
    yield "failure"


ALBUMS = {
    "first": ("bench = beewidgets.Workbench()", lambda _: ["screen"]),
    "hybrid": (HYBRID, tabs),
    "suite": (HYBRID, suite),
    "nested": (NESTED, cards),
    "journal": (JOURNAL, views),
    "faulty": (FAILING, mishap),
    **{name: (KIND.format(*each), views) for name, each in KINDS.items()},
}


def show(lab, code):
    lab.evaluate("globals().get('bench') and bench.close()")
    expect(lab.panel).to_have_count(0)
    lab.execute(1, f"{PRELUDE}{code}\nbench")
    expect(lab.panel.locator(".bee-state")).to_be_visible()


def main(folder=None, *albums):
    with tempfile.TemporaryDirectory() as home, serve(Path(home)) as server, sync_playwright() as playwright:
        lab = Lab(playwright.chromium.launch(executable_path=find_chromium(playwright), args=QUIET), server)
        if folder is None:
            lab.command("application:toggle-left-area")
            show(lab, HYBRID)
            photograph(lab, HERE / "images/workbench.png", whole=False)
        for name in (albums or ALBUMS) if folder else ():
            code, scenes = ALBUMS[name]
            show(lab, code)
            for theme in ("Dark", "Light"):
                lab.theme(f"JupyterLab {theme}")
                for scene in scenes(lab):
                    for width, height in WINDOWS:
                        lab.page.set_viewport_size({"width": width, "height": height})
                        file = f"{name}-{scene}-{theme}-{width}.png".lower().replace(" ", "-")
                        photograph(lab, Path(folder, file))
        print(*lab.errors, sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
