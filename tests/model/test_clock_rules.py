import datetime as dt
import zoneinfo
from importlib import resources

import pytest
import tzdata

from model.clock_rules import rules_version, use_newest_rules


@pytest.mark.parametrize(
    ("release", "chosen", "hours"),
    [("2025b", False, -7), ("2025b", True, -8), ("2999a", False, -8)],
)
def test_an_older_system_database_gives_way(tmp_path, monkeypatch, release, chosen, hours):
    """Vancouver stopped changing its clocks in 2026. This system gives it Los Angeles's rules."""
    (tmp_path / "tzdata.zi").write_text(f"# version {release}\n")
    (tmp_path / "America").mkdir()
    rules = resources.files("tzdata") / "zoneinfo" / "America" / "Los_Angeles"
    (tmp_path / "America" / "Vancouver").write_bytes(rules.read_bytes())
    monkeypatch.delenv("PYTHONTZPATH", raising=False)
    if chosen:
        monkeypatch.setenv("PYTHONTZPATH", str(tmp_path))
    before = zoneinfo.TZPATH
    zoneinfo.reset_tzpath([tmp_path])
    try:
        use_newest_rules()
        zone = zoneinfo.ZoneInfo.no_cache("America/Vancouver")
        assert rules_version() == (tzdata.IANA_VERSION if hours == -7 else release)
    finally:
        zoneinfo.reset_tzpath(before)
    assert zone.utcoffset(dt.datetime(2026, 12, 1)) == dt.timedelta(hours=hours)
