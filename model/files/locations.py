"""Finding the files that the paths in a `city.toml` name."""

import glob
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from model.errors import InputError
from model.files import limits
from model.files.packing import DataFile, without_compression

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_SIDE_FILE = re.compile(
    r"(^|/)(__MACOSX|_temporary|_delta_log|_spark_metadata|\.ipynb_checkpoints)/"
    r"|(^|/)(\.[^./]|~\$)[^/]*$"  # Hidden files, and the locks of office programs.
    r"|(^|/)_[^./]*$|_\$folder\$$"  # The markers of Spark and Hadoop.
    r"|(^|/)(read[-_ ]?me|licen[cs]e|leggimi)(?![a-z])[^/]*$"
    r"|(^|/)(thumbs\.db|desktop\.ini|(md5|sha\d+)sums?(\.txt)?)$"
    r"|\.(crc|md5|sha\d+)$",
    re.IGNORECASE,
)


def is_side_file(path: str) -> bool:
    """Whether a path is that of a marker, a checksum or a README, and so holds no data."""
    return bool(_SIDE_FILE.search(path.replace("\\", "/")))


@dataclass(frozen=True)
class CityFolder:
    """The folder that a `city.toml`'s paths are relative to."""

    path: Path
    confined: bool = False
    """Whether paths must stay inside it, as those of an uploaded city must."""

    def locate(self, written: str) -> Path:
        """Resolve a written path. It may start with `..` even if the folder does not exist yet."""
        folder = self.path
        while written.startswith("../"):
            folder, written = folder.resolve().parent, written[3:]
        return folder / written

    def file(self, written: str, key: str) -> DataFile:
        """The one file that the setting `key` names."""
        files = self.files(written, key)
        if len(files) > 1:
            raise InputError(f"{written}: matches {len(files)} files. Name one in {key}.")
        return files[0]

    def files(self, written: str | Sequence[str], key: str) -> list[DataFile]:
        """The files that paths, folders and patterns such as `days/*.csv` name, each once."""
        by_path: dict[Path, DataFile] = {}
        for pattern in [written] if isinstance(written, str) else written:
            names = self._matches(pattern.replace("\\", "/"), key)
            if not names:
                raise InputError(
                    f"{pattern}: there is no such file ({key} in city.toml). {self._hint(pattern)}"
                )
            for name in names:
                self.require_inside(name, key)
                by_path.setdefault(path := self.locate(name), DataFile(path, name))
        if not by_path:
            raise InputError(f"city.toml: {key} is empty. Name a file.")
        return list(by_path.values())

    def require_inside(self, written: str, key: str) -> None:
        """Refuse a path that leaves a confined folder, as it is written or through a link."""
        if self.confined and (
            re.search(r"^[/\\]|:|\0|(^|[/\\])\.\.([/\\]|$)", written)
            or not (self.path / written).resolve().is_relative_to(self.path.resolve())
        ):
            raise InputError(
                f"{written}: {key} lies outside the city's folder. Upload that file too, and "
                "name it without a folder."
            )

    def _matches(self, pattern: str, key: str) -> list[str]:
        if re.match(r"\w{2,}://|/vsi|.*\0", pattern):
            raise InputError(f"{pattern}: {key} must name a file on this computer. Download it.")
        self.require_inside(pattern, key)
        # os.path answers False where Path would raise, as for a name that is too long.
        if os.path.isfile(self.locate(pattern)):  # noqa: PTH113
            return [pattern]
        if pattern.strip("./") and os.path.isdir(self.locate(pattern)):  # noqa: PTH112
            pattern = f"{glob.escape(pattern.rstrip('/'))}/**/[!_]*"
        rest = re.sub(r"^(\.\./)+", "", pattern)
        parents = pattern.removesuffix(rest)
        matches = glob.iglob(rest, root_dir=self.locate(parents), recursive=True)  # noqa: PTH207
        names = [parents + name for name in islice(matches, limits.FILES + 1)]
        limits.require_within(len(names), limits.FILES, "files", pattern, "Narrow the pattern.")
        names = sorted(Path(name).as_posix() for name in names if self.locate(name).is_file())
        return [name for name in names if not is_side_file(name)] or names

    def _hint(self, pattern: str) -> str:
        nearby = [path.name for path in islice(self.path.glob("*"), limits.FILES)]
        close = get_close_matches(Path(pattern).name, nearby, n=1)
        return f"Did you mean “{close[0]}”?" if close else "Paths are relative to city.toml."


def shapefile_parts(file: DataFile) -> list[DataFile]:
    """The files that belong to a `.shp`, which holds only the geometry."""
    if file.suffix != ".shp":
        return []
    if file.member:
        nested = bool(re.search(r"\.(zip|kmz)/", file.member, re.IGNORECASE))
        siblings = DataFile(file.path, file.label).members(nested=nested)
    else:
        siblings = [DataFile(path) for path in sorted(file.path.parent.iterdir())]

    def plain(each: DataFile) -> str:
        return without_compression(each.member or each.path.name).lower()

    # Where a part is there both plain and compressed, the plain one comes first and is kept.
    parts = {plain(each): each for each in reversed(siblings)}
    names = sorted(plain(file)[:-4] + suffix for suffix in _SHAPEFILE_PARTS)
    return [parts[name] for name in names if name in parts]
