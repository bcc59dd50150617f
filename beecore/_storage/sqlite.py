"""The module `sqlite3`, which some builds of Python lack, such as Pyodide's. Only its use is an error."""

from typing import TYPE_CHECKING, NoReturn

__all__ = ["sqlite3"]


class _Missing:
    def __getattr__(self, name: str) -> NoReturn:
        raise (AttributeError if name.startswith("_") else ImportError)(
            "Journals and study stores need the module sqlite3, which this Python lacks. Install it (in "
            "Pyodide, `%pip install sqlite3`) and restart Python, or run without such a file."
        )


try:
    import sqlite3
except ImportError:
    if not TYPE_CHECKING:
        sqlite3 = _Missing()
