from dataclasses import dataclass


@dataclass(frozen=True)
class Origin:
    msbar: bool
