"""A folder of figures, which knows those that it made from those that the user put there."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import RunError, warn
from .._results.saving import replacing

if TYPE_CHECKING:
    from .pictures import Picture

FORMATS = ("png", "svg", "pdf")


@dataclass
class FigureFolder:
    folder: Path

    @property
    def _record(self) -> Path:
        return self.folder / ".made"

    def _made(self) -> list[str]:
        return self._record.read_text(encoding="utf-8").splitlines() if self._record.is_file() else []

    def clear(self, *beside: str) -> None:
        """Remove the figures made earlier, and these files beside the folder, lest they pass for new."""
        made = [self.folder / Path(name).name for name in self._made()]
        for path in [*made, *(self.folder.parent / name for name in beside), self._record]:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise RunError(
                    f"The run finished, but the outdated {path} could not be removed ({error.strerror}). "
                    "Close it, then run the same command again: the finished batches are kept."
                ) from error

    def add(self, pictures: Mapping[str, "Picture"]) -> None:
        """Save each figure in each of its formats."""
        if any(picture.lacks_glyphs for picture in pictures.values()):
            warn(
                "Some letters are boxes in the figures, as no installed font has them. "
                "Install one, such as a Noto font, and run mse report."
            )
        files = {f"{name}.{form}": data for name in pictures for form, data in pictures[name].files.items()}
        if files:
            with replacing(self._record) as partial:
                partial.write_text("\n".join(dict.fromkeys([*self._made(), *files])), encoding="utf-8")
        for name, content in files.items():
            with replacing(self.folder / name) as partial:
                partial.write_bytes(content)


def remove_old_report(folder: Path) -> None:
    """Remove what was made from results that are about to be replaced."""
    FigureFolder(folder / "figures").clear("report.html", "summary.xlsx", "summary.csv")
