import subprocess
import sys

_SCRIPT = """
import contextlib, sys
from dashboard.cli import main

for line in sys.argv[1:]:
    with contextlib.suppress(SystemExit):
        main(line.split())
print(*{name.partition(".")[0] for name in sys.modules})
"""


def test_help_and_mistyped_words_import_no_heavy_library():
    lines = ["--help", "serve --help", "--version", "chek", "check town --jsno"]
    words = [sys.executable, "-c", _SCRIPT, *lines]
    run = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "Run the dashboard." in run.stdout
    assert "No such command 'chek'" in run.stderr
    imported = set(run.stdout.splitlines()[-1].split())
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "pyarrow", "flask", "dash", "duckdb"}
