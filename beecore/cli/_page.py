"""One HTML file for a run. It has no script, and needs no other file."""

import base64
import contextlib
import warnings
from collections.abc import Iterator
from html import escape
from typing import Any

from .. import Evaluations, plots
from .._internal import Effects, mean_shares
from ..plots._effects import draw_slices

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #14202e; background: white; }
main { max-width: 62em; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.5em; } h2 { font-size: 1.1em; margin: 1.8em 0 0.3em; }
th { text-align: right; vertical-align: top; padding-right: 1em; color: #5a626d; font-weight: normal; }
td { overflow-wrap: anywhere; } img { max-width: 100%; }
"""


def page(
    title: str,
    run: Evaluations,
    sections: dict[str, list[str]],
    models: list[Effects] | str,
    again: float | None,
) -> str:
    """`models` may say why there are none. `again` is the seconds after which a browser reloads the page."""
    rows = (
        f"<tr><th>{escape(heading)}</th><td>{'<br>'.join(map(escape, lines))}</td></tr>"
        for heading, lines in sections.items()
    )
    parts = [f"<h1>{escape(title)}</h1>", f"<table>{''.join(rows)}</table>"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the table has the name in full
        for heading, ax, note in _pictures(run, models):
            parts += [f"<h2>{escape(heading)}</h2>", *[f"<p>{escape(note)}</p>"] * bool(note)]
            if ax is not None:
                data = base64.b64encode(ax._repr_png_()).decode()
                parts.append(f'<img alt="{escape(heading)}" src="data:image/png;base64,{data}">')
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f'<meta http-equiv="refresh" content="{again:.0f}">' if again else ""
    head += f"<title>{escape(title)}</title><style>{_STYLE}</style>"
    body = "\n".join(parts)
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}</head><body><main>\n{body}\n</main></body></html>\n'
    )


def _pictures(run: Evaluations, models: list[Effects] | str) -> Iterator[tuple[str, Any, str]]:
    """Yield a heading, axes and a note for each picture that applies."""
    if not len(run):
        return
    if run.objectives:
        yield "The front", plots.front(run), ""
    yield "Progress", plots.convergence(run), ""
    if isinstance(models, str):
        yield "Which variables matter", None, models
    else:
        caution = next(filter(None, (each.caution for each in models)), "")
        yield "Which variables matter", plots.importance(mean_shares(models)), caution
    for number, name in enumerate(run.objectives or [None]):
        with contextlib.suppress(ValueError):  # there are only orders and subsets
            drawn = draw_slices(run, models if isinstance(models, str) else models[number], None, name, None)
            yield f"{name or 'The value'} against each variable", drawn, ""
    others = {"The points": plots.parallel, "The best order or subset": plots.strip}
    others |= {"The constraints": plots.constraints} if any(each is not None for each in run._limits) else {}
    for heading, draw in others.items():
        with contextlib.suppress(ValueError):  # it does not apply
            yield heading, draw(run), ""
