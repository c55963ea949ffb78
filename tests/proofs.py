"""Looks into the steps of a certificate, and changes them."""

from dataclasses import replace

from stieltjes_core.proof import Proof


def rules_of(certificate, name):
    """The witness of each step by that rule."""
    return [each.rule for proof in certificate.proofs for each in proof.parts() if each.rule.name == name]


def with_witness(certificate, name, **changes):
    """With other fields in the first step by that rule."""
    steps = certificate.proofs[0].steps()
    place = next(place for place, step in enumerate(steps) if step.rule.name == name)
    steps[place] = replace(steps[place], rule=replace(steps[place].rule, **changes))
    return replace(certificate, proofs=(Proof.of_steps(steps),))
