"""The manual's list of trusted files. Run this file as a script to write the list again."""

import itertools
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE, CORE = ROOT / "docs/certificates.md", ROOT / "stieltjes_core"
TABLE = re.compile(r"(?<=\| files \| lines \|\n\|---\|---\|---\|\n)(\|.*\n)*")
SCRIPT = """
import sys
from stieltjes_core import verify
[*map(verify, sys.argv[1:])]
print(*(module.__file__ for name, module in sys.modules.items() if name.startswith("stieltjes")), sep="\\n")
"""


def table():
    """Of all that is loaded to verify a certificate of each kind."""
    certificates = sorted(ROOT.glob("tests/stored/*/*.json.gz"))
    loaded = subprocess.check_output([sys.executable, "-c", SCRIPT, *certificates], text=True, cwd=ROOT)
    files = sorted(
        (Path(line).relative_to(CORE) for line in loaded.splitlines()), key=lambda f: (f.parent, f.name)
    )
    lengths = {file: len((CORE / file).read_text().splitlines()) for file in files}
    rows = []
    for folder, group in itertools.groupby(files, lambda file: file.parent):
        own = list(group)
        names = ", ".join(f"`{file.name}`" for file in own)
        rows.append(f"| `{folder}/` | {names} | {sum(map(lengths.get, own)):,} |\n")
    return "".join(rows) + f"| all | {len(files)} | {sum(lengths.values()):,} |\n"


def test_verify_runs_only_the_listed_files():
    assert TABLE.search(PAGE.read_text())[0] == table()


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(table(), PAGE.read_text()))
