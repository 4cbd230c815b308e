"""Which time zone database is used.

Python prefers the system's, which on a server may be years older than the `tzdata` package.
"""

import os
import re
import zoneinfo
from contextlib import suppress
from pathlib import Path

import tzdata


def use_newest_rules() -> None:
    """Use the package's rules unless the system's are newer, or `PYTHONTZPATH` chooses some."""
    if "PYTHONTZPATH" not in os.environ and _system_version() <= tzdata.IANA_VERSION:
        zoneinfo.reset_tzpath(())


def rules_version() -> str:
    """The release of the rules in use, such as `2026f`."""
    return _system_version() or str(tzdata.IANA_VERSION)


def _system_version() -> str:
    """Empty if there is no system database in use, or it does not give its release."""
    for folder in zoneinfo.TZPATH:
        for name in ("tzdata.zi", "+VERSION"):  # The second is that of macOS.
            with suppress(OSError), Path(folder, name).open("rb") as file:
                if found := re.search(rb"\d{4}[a-z]+", file.readline(80)):
                    return found[0].decode()
    return ""
