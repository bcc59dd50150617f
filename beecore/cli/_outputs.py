"""The files and the JSON that commands write."""

import io
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._internal import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_outputs(files: Sequence[Path | None], picture: Path | None, store: Path | str | None) -> None:
    """Refuse now what would otherwise fail, or overwrite the journal or study store, after all the work."""
    paths = [each.expanduser() for each in (*files, picture) if each]
    for path in paths:
        folder = path.resolve().parent
        if not folder.is_dir():
            raise FileNotFoundError(
                f"Cannot write the file {path}: there is no folder {path.parent}. Create it."
            )
        if path.is_dir() or not os.access(path if path.exists() else folder, os.W_OK):
            raise OSError(f"Cannot write the file {path}. Choose a file in a folder that you may write to.")
    places = [Path(each).expanduser().resolve() for each in [*paths, store] if each]
    if len(set(places)) < len(places):
        raise ValueError("Two options name the same file. Give each its own.")
    if picture and picture.suffix:
        from matplotlib.backend_bases import FigureCanvasBase

        if picture.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
            raise ValueError(f"Cannot save a picture as {picture}. End its name with .png, .svg or .pdf.")


def save_picture(figure: "Figure", path: Path) -> None:
    path = path if path.suffix else path.with_suffix(".png")
    figure.savefig(data := io.BytesIO(), format=path.suffix[1:].lower())
    write_file(path, data.getvalue())


def as_json(value: Any) -> Any:
    """Return `value` as strict JSON data, in which a number that is not finite is null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
