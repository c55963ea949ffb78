"""Run the topics, and write each one's section as soon as it is done."""

import argparse
import importlib
import sys
import traceback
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
    status = 0
    for topic in arguments.topics or topics:
        print(f"measuring {topic}", file=sys.stderr)
        try:
            module = importlib.import_module(f"{__package__}.{topic}")
            text = section(topic, (module.__doc__ or topic).splitlines()[0], module.tables())
        except Exception:
            traceback.print_exc()
            status = 1
            continue
        print(text, flush=True)
        replace_section(arguments.page, topic, text)
    return status


if __name__ == "__main__":
    sys.exit(main())
