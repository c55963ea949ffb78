"""The tutorial's plugin, from its source. `.ci/packaging` installs it."""

import importlib.util
import re
from pathlib import Path

from stieltjes.testing import SdpSolverSuite

PACKAGE = Path(__file__).parents[2] / "docs" / "tutorial-plugin"


def load_plugin():
    spec = importlib.util.spec_from_file_location("stieltjes_scs", PACKAGE / "stieltjes_scs.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


class TestScs(SdpSolverSuite):
    name = "scs"
    plugin = load_plugin()


def test_the_page_shows_the_whole_package():
    page = PACKAGE.with_name("plugin-tutorial.md").read_text()
    shown = re.findall(r"^```(?:toml|python)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert shown == [
        (PACKAGE / name).read_text() for name in ("pyproject.toml", "stieltjes_scs.py", "test_scs.py")
    ]
