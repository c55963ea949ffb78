"""Run the topics, and write each one's section as soon as it is done."""

import argparse
import importlib
import subprocess
import sys
from pathlib import Path

from .page import replace_section, section

_FOLDER = Path(__file__).parent


def main() -> int:
    topics = sorted(file.stem for file in _FOLDER.glob("[!_]*.py") if "\ndef tables(" in file.read_text())
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "topics", nargs="*", metavar="TOPIC", help=f"any of {', '.join(topics)}; default: all"
    )
    parser.add_argument("--page", type=Path, default=_FOLDER.parent / "docs" / "benchmarks.md")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(topics):
        parser.error(f"there is no topic {min(unknown)!r}; choose from {', '.join(topics)}")
    if len(chosen := arguments.topics or topics) > 1:
        # A child's peak memory starts at that of its parent, so no topic may leave anything to the next.
        command = [sys.executable, "-m", __package__, "--page", str(arguments.page)]
        return int(
            sum(subprocess.run([*command, topic], check=False).returncode != 0 for topic in chosen) > 0
        )
    (topic,) = chosen
    print(f"measuring {topic}", file=sys.stderr)
    module = importlib.import_module(f"{__package__}.{topic}")
    print(text := section(topic, (module.__doc__ or topic).splitlines()[0], module.tables()), flush=True)
    replace_section(arguments.page, topic, text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
