"""Which targets lie below or on their thresholds, and so are real."""

from flint import fmpq

from stieltjes_core.auxiliary.family import MASS, MassFamily
from stieltjes_core.checker.positivity import Positivity, plainly_positive
from stieltjes_core.family import on_sector
from stieltjes_core.family.linearise import linearise
from stieltjes_core.framework import Context

from .euclidean.region import Region


def real_targets(family: MassFamily, context: Context) -> dict[str, Positivity]:
    """Those for which a cheap certifier proves F >= 0."""
    found = {}
    for name, (_, integral) in family.targets.items():
        sector, proofs = integral.sector, [Positivity()]
        f = on_sector(family.f[0], sector)
        if not family.has_real_integrand(integral):
            continue
        if not (family.is_complex or family.heavy or family.family.cut or plainly_positive(f)):
            linear = linearise(family.family)
            point = {symbol: value.at({MASS: fmpq(0)}) for symbol, value in linear.origin.items()}
            velocity = {symbol: value.derivative(MASS).as_number() for symbol, value in linear.origin.items()}
            region = Region(linear.family, [sector], context)
            with context.stage("positivity"):
                region.reach(sector, point, velocity, cheap=True)
            region.facts.holds(sector, point)
            proofs = [fact.proof for fact in region.facts.used]
        for proof in proofs:
            if family.is_real(integral, proof):
                found[name] = proof
    return found
