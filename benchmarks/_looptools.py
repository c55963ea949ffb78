"""LoopTools and COLLIER, called in their shared libraries. Each gives the coefficients of 1, 1/eps and 1/eps^2."""

import ctypes
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy

Series = tuple[complex, complex, complex]

_LINES = {1: 1, 3: 2, 6: 3, 10: 4}


def _folder() -> Path:
    if not (prefix := os.environ.get("ONELOOP_PREFIX")):
        raise RuntimeError("set ONELOOP_PREFIX to a folder with conda-forge's packages looptools and collier")
    return Path(prefix)


def _by_reference(value: complex, kind: type) -> ctypes.c_void_p:
    return numpy.array(value, dtype=kind).ctypes.data_as(ctypes.c_void_p)


class LoopTools:
    def __init__(self) -> None:
        self._library = ctypes.CDLL(str(_folder() / "lib/libooptools.so"))
        header = (_folder() / "include/clooptools.h").read_text()
        self._places = {
            (derivative + letter).upper() + digits: int(place)
            for derivative, letter, digits, place in re.findall(r"#define (d?)([a-d])\2(\d+) (\d+)", header)
        }
        self._library.ltini_()
        self._library.setlambda_(_by_reference(0, float))

    def has(self, name: str) -> bool:
        return name in self._places

    def series(self, name: str, arguments: Sequence[complex], mudim: float) -> Series:
        kind = complex if any(each.imag for each in arguments) else float
        values = numpy.zeros(300, complex)
        self._library.clearcache_()
        self._library.setmudim_(_by_reference(mudim, float))
        put = getattr(
            self._library, "abcd"[_LINES[len(arguments)] - 1] + "put" + "c" * (kind is complex) + "_"
        )
        put(
            values.ctypes.data_as(ctypes.c_void_p),
            *(_by_reference(each if kind is complex else each.real, kind) for each in arguments),
        )
        finite, simple, double = map(complex, values[self._places[name] :][:3])
        return finite, simple, double


class Collier:
    """It keeps Gamma(1+eps) in its poles where LoopTools has r, which differs by pi^2 eps^2 / 6."""

    def __init__(self) -> None:
        self._library = ctypes.CDLL(str(_folder() / "lib/libcollier.so"))
        empty = ctypes.create_string_buffer(b"")
        self._call(
            "init_MOD_init",
            _by_reference(4, numpy.int32),
            _by_reference(6, numpy.int32),
            empty,
            None,
            ctypes.c_size_t(0),
        )
        self._call("init_MOD_switchofferrstop")

    def _call(self, name: str, *arguments: object) -> None:
        getattr(self._library, f"__collier_{name}_cll")(*arguments)

    def series(self, name: str, arguments: Sequence[complex], mudim: float) -> Series:
        self._call("init_MOD_setmuuv2", _by_reference(mudim, float))
        self._call("init_MOD_setmuir2", _by_reference(mudim, float))
        plain, simple, double = (self._value(name, arguments, *poles) for poles in ((0, 0), (1, 0), (0, 1)))
        return plain + (double - plain) * math.pi**2 / 6, simple - plain, double - plain

    def _value(self, name: str, arguments: Sequence[complex], simple: float, double: float) -> complex:
        self._call("init_MOD_setdeltauv", _by_reference(simple, float))
        self._call("init_MOD_setdeltair", _by_reference(simple, float), _by_reference(double, float))
        self._call("init_MOD_initevent", None)
        letter, lines = name.rstrip("0123"), _LINES[len(arguments)]
        digits = name.removeprefix(letter)
        rank = max(len(digits), 2)
        values, poles = (
            numpy.zeros((rank // 2 + 1, *[rank + 1] * (lines - 1)), complex, "F") for _ in range(2)
        )
        self._call(
            f"coefs_MOD_{letter.lower()}" + "_main" * (lines > 1),
            *(each.ctypes.data_as(ctypes.c_void_p) for each in (values, poles)),
            *(_by_reference(each, complex) for each in arguments),
            _by_reference(rank, numpy.int32),
            *[None] * 4,
        )
        return complex(values[digits.count("0") // 2, *(digits.count(str(line)) for line in range(1, lines))])
