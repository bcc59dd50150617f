"""What the registry can tell of a named recipe, problem or suite without building it."""

import inspect
import re
import sys
from dataclasses import dataclass

from .names import unknown
from .registry import LOCAL, registry

_CITATION = re.compile(r"[A-Z][\w-]+(?:(?:,| and) [A-Z][\w-]+)*(?: et al\.)?(?:'s)? \((?:19|20)\d\d\)")


@dataclass(frozen=True)
class About:
    """What `about` returns.

    Attributes:
        text, summary: the docstring of the function that builds it, and the first paragraph of that.
        source: the first citation, such as "Pham et al. (2012)", in that docstring or else in its module's;
            without one, the plugin that brought it.
    """

    text: str
    summary: str
    source: str


def about(kind: str, name: str) -> About:
    """Describe a recipe, problem or suite: `about("recipe", "abc")`, `about("problem", "rastrigin")`."""
    if kind not in (kinds := ["recipe", "problem", "suite"]):
        raise ValueError(unknown("kind", kind, kinds))
    factory = registry().find(kind, name)
    factory, plugin = getattr(factory, "func", factory), registry().tables[kind][name].plugin
    if plugin == LOCAL:
        return About("", "", "registered in this program")
    text = inspect.getdoc(factory) or ""
    module = sys.modules.get(getattr(factory, "__module__", ""))
    cited = _CITATION.search(" ".join(f"{text} {getattr(module, '__doc__', '')}".split()))
    return About(text, " ".join(text.partition("\n\n")[0].split()), cited[0] if cited else plugin)
