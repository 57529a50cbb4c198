"""Which figures a report has, and their files. Drawing is for `gallery`, in whatever process."""

import re
from collections.abc import Callable

from ..analysis.stored import Analysis
from ..store.folder import write_whole
from .artists import draw_parts
from .document import Picture
from .parts import parts_of

_OURS = re.compile(r"(z|(study\d+-)?(measures|power|nested-loop|scenario\d+))\.(png|pdf)")


def save_figures(run: Analysis, cores: Callable[[], int]) -> list[Picture]:
    """File names are numbered, so that no name of the user's becomes a path."""
    folder, pictures = run.folder / "figures", []
    for drawn in draw_parts(run, list(parts_of(run)), cores):
        for picture, pdf in drawn:
            write_whole(folder / f"{picture.name}.png", picture.png)
            write_whole(folder / f"{picture.name}.pdf", pdf)
            pictures.append(picture)
    for path in folder.glob("*"):
        if _OURS.fullmatch(path.name) and path.stem not in {picture.name for picture in pictures}:
            path.unlink()
    return pictures
