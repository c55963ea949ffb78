"""A script that does the work of `sdpa_gmp` with the library in the wheel sdpa-multiprecision.

    python wheel.py LIBRARY BITS -ds DATA -o RESULT -p PARAMETERS

The wheel's Python interface passes only doubles, so we call its C++ class SDPA, which reads and writes
files. That needs a process of its own: on bad input the library exits.
"""

import ctypes
import os
import sys

_OBJECT_BYTES = 2**20  # the class takes about 3 kB
_SPARSE = 1


def main(path: str, bits: int, data: str, result: str, parameters: str) -> None:
    library, libc = ctypes.CDLL(path), ctypes.CDLL(None)
    libc.fopen.restype = ctypes.c_void_p
    output = ctypes.c_void_p(libc.fopen(os.fsencode(result), b"w"))
    if not output:
        sys.exit(f"cannot write {result}")
    solver = ctypes.create_string_buffer(_OBJECT_BYTES)
    calls: dict[str, tuple[object, ...]] = {
        # The constructor already makes numbers, so the precision comes first.
        "__gmpf_set_default_prec": (ctypes.c_ulong(bits),),
        "_ZN4SDPAC1Ev": (solver,),
        "_ZN4SDPA13setResultFileEP8_IO_FILE": (solver, output),
        "_ZN4SDPA13readParameterEPcP8_IO_FILE": (solver, os.fsencode(parameters), output),
        "_ZN4SDPA9readInputEPcP8_IO_FILENS_10SparseTypeE": (solver, os.fsencode(data), output, _SPARSE),
        "_ZN4SDPA15initializeSolveEv": (solver,),
        "_ZN4SDPA5solveEv": (solver,),
    }
    if missing := [symbol for symbol in calls if not hasattr(library, symbol)]:
        sys.exit(f"the wheel lacks {missing[0]}; install sdpa-multiprecision==0.2.3")
    for symbol, arguments in calls.items():
        library[symbol](*arguments)
    libc.fclose(output)


if __name__ == "__main__":
    flags = dict(zip(sys.argv[3::2], sys.argv[4::2], strict=True))
    main(sys.argv[1], int(sys.argv[2]), flags["-ds"], flags["-o"], flags["-p"])
