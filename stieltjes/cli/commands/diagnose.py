"""`stieltjes diagnose`."""

from stieltjes_core.quoting import printable

from ..options import Json, ProblemArguments, Quiet, takes_problem
from ..output import print_json
from ..progress import progress_display


@takes_problem
def command(arguments: ProblemArguments, as_json: Json = False, quiet: Quiet = False) -> None:
    """Say how a problem converges, and what order and time to expect."""
    from ...studies import diagnose

    with progress_display(quiet) as progress:
        diagnosis = diagnose(arguments.load(progress), progress=progress)
    if as_json:
        print_json(diagnosis.to_json())
    else:
        print("\n".join([*map(printable, diagnosis.sentences()), "These are estimates."]))
