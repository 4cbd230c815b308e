"""Writes a release's record.

To record a release, run `python -m tests.released.record COMMIT` in a checkout of that commit.
Never edit the folder that this writes. The tests check every such folder.
"""

import json
import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.released import commands, functions, pages, printed, settings, written
from tests.released.inputs import write_inputs

RECORDS = Path(__file__).parent
PARTS = {
    "commands": commands.describe,
    "printed": printed.describe,
    "written": written.describe,
    "settings": settings.describe,
    "functions": functions.describe,
    "pages": pages.describe,
}
"""Each describes the running code, from the folder that `write_inputs` filled."""


def _text(surface):
    """JSON with one fact on each line."""

    def block(lines, indent):
        return "{\n" + ",\n".join(f"{indent}  {line}" for line in lines) + f"\n{indent}}}"

    def lines(facts):
        return [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in facts.items()]

    subjects = [
        f"{json.dumps(name)}: {block(lines(facts), '  ')}" for name, facts in surface.items()
    ]
    return block(subjects, "") + "\n"


def _record(release):
    if release.exists():
        sys.exit(f"{release.name} has a record already, and a record is never written again.")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        os.environ["CITYTIDE_HOME"] = str(Path(folder) / "workspace")
        write_inputs(Path(folder))
        texts = {part: _text(describe()) for part, describe in PARTS.items()}
    release.mkdir()
    for part, text in texts.items():
        (release / f"{part}.json").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    _record(RECORDS / sys.argv[1])
