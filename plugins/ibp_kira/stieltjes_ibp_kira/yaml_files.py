"""Kira's YAML files, read as Kira reads them."""

import re
from pathlib import Path
from typing import Any

import yaml

from stieltjes_core.algebra import read_text
from stieltjes_core.errors import InputError

_STRING_OR_COMMENT = re.compile(r""""[^"]*"|'[^']*'|(?:^|\s)#.*""")


class _Loader(yaml.BaseLoader):
    """All scalars stay text, so that 0.1 is exact and a symbol may be called `n` or `on`."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """Of a key that is given twice, Kira would take the first and PyYAML the last."""
        keys = [key.value for key, _ in node.value]
        for place, (key, _) in enumerate(node.value):
            if key.value in keys[:place]:
                raise InputError(f"line {key.start_mark.line + 1}: the key {key.value} is given twice")
        return super().construct_mapping(node, deep)


def load(path: Path, key: str) -> Any:
    """The value of the file's only key."""
    try:
        document = yaml.load(_without_tabs(read_text(path)), _Loader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        raise InputError(f"{place}this is not valid YAML: {getattr(error, 'problem', error)}") from None
    if not isinstance(document, dict) or key not in document:
        raise InputError(f"the key {key} is missing")
    if others := [each for each in document if each != key]:
        raise InputError(f"Kira has no such key beside {key}; is it indented too little?", key=others[0])
    return document[key]


def _without_tabs(text: str) -> str:
    """YAML allows a tab wherever it allows a space, but in indentation. PyYAML allows none."""
    lines, depth = [], 0
    for line in text.split("\n"):
        content = line.lstrip(" \t")
        is_indented = depth <= 0 and content and not content.startswith("#")
        kept = len(line) - len(content) if is_indented else 0
        lines.append(line[:kept] + line[kept:].replace("\t", " "))
        bare = _STRING_OR_COMMENT.sub("", line)
        depth += sum(map(bare.count, "[{")) - sum(map(bare.count, "]}"))
    return "\n".join(lines)
