"""`stieltjes plugins`."""

from dataclasses import asdict

from ..options import Json
from ..output import print_json, print_table


def command(as_json: Json = False) -> None:
    """List the providers, and why any is unusable."""
    from stieltjes_core.framework.providers import KINDS
    from stieltjes_core.framework.registry import default_registry

    registry = default_registry()
    kinds = [kind.kind for kind in KINDS]
    offers = sorted(
        registry.offers, key=lambda offer: (kinds.index(offer.provider.kind), offer.provider.name)
    )
    providers = [
        {
            "kind": offer.provider.kind,
            "name": offer.provider.name,
            "distribution": offer.distribution,
            "version": offer.version,
            "summary": offer.provider.summary,
            "unusable": offer.unusable(),
        }
        for offer in offers
    ]
    if as_json:
        print_json({"schema": 1, "providers": providers, "broken": list(map(asdict, registry.broken))})
        return
    rows = [
        (
            entry["kind"],
            entry["name"],
            f"{entry['distribution']} {entry['version']}",
            f"unusable: {entry['unusable']}" if entry["unusable"] else entry["summary"],
        )
        for entry in providers
    ]
    print_table([("kind", "name", "distribution", "about"), *rows])
    for plugin in registry.broken:
        print(f"\n{plugin.distribution} {plugin.version} failed to load: {plugin.reason}")
