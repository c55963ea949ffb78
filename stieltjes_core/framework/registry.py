"""Finds the installed providers. A broken plugin is recorded and does not stop the rest."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from importlib import metadata
from typing import TypeVar, cast

import pluggy

from ..errors import BackendError, InputError, MissingProviderError
from ..released import BUILT_IN_PROVIDERS
from . import hookspecs
from .guard import DISTRIBUTION, OUR_PLUGINS, outsider
from .letter_case import as_listed
from .providers import KINDS, FlowKernel, IbpReducer, Provider
from .settings import Settings

P = TypeVar("P", bound=Provider)

Priced = TypeVar("Priced", FlowKernel, IbpReducer)

_GROUP = "stieltjes"


@dataclass(frozen=True)
class Offer:
    provider: Provider
    distribution: str
    version: str

    @property
    def is_ours(self) -> bool:
        return not outsider(self.provider.kind, self.provider.name, self.distribution)

    def unusable(self) -> str | None:
        try:
            return self.provider.unusable()
        except Exception as error:
            return f"its self-check failed: {error!r}"


@dataclass(frozen=True)
class BrokenPlugin:
    distribution: str
    version: str
    reason: str


class Registry:
    """The built-in providers and those of the plugins added to it.

    `offers` has each provider with its distribution, and `broken` each plugin that failed to load. The records
    are guarded copies: one that crashes, or answers with the wrong type or shape, raises a BackendError that
    names it.
    """

    def __init__(self) -> None:
        self.offers: list[Offer] = []
        self.broken: list[BrokenPlugin] = []
        for entry in _own_entry_points():
            self.add(entry.load(), DISTRIBUTION, _core_version())

    @classmethod
    def installed(cls) -> Registry:
        """A new registry with every plugin in the entry-point group `stieltjes`."""
        registry = cls()
        for entry in sorted(metadata.entry_points(group=_GROUP), key=lambda entry: entry.name):
            distribution, version = (entry.dist.name, entry.dist.version) if entry.dist else (entry.name, "")
            if distribution == DISTRIBUTION:
                continue
            try:
                registry.add(entry.load(), distribution, version)
            except (Exception, SystemExit) as error:
                reason = f"{type(error).__name__}: {error}"
                registry.broken.append(BrokenPlugin(distribution, version, reason))
        return registry

    def add(self, plugin: object, distribution: str = "local", version: str = "") -> Registry:
        """Add a module or an object with hook implementations, all of it or none."""
        manager = pluggy.PluginManager("stieltjes")
        manager.add_hookspecs(hookspecs)
        manager.register(plugin, distribution)
        manager.check_pending()
        offers = []
        for kind in KINDS:
            for providers in getattr(manager.hook, kind.hook)():
                for provider in providers:
                    if not isinstance(provider, kind):
                        raise TypeError(f"{kind.hook} must yield {kind.__name__} records, not {provider!r}")
                    offers.append(Offer(provider.guarded(distribution), distribution, version))
        self.offers += offers
        return self

    def usable(self, kind: type[P]) -> list[P]:
        offers = [offer for offer in self.offers if isinstance(offer.provider, kind)]
        return [cast(P, offer.provider) for offer in offers if offer.unusable() is None]

    def cheapest_first(self, kind: type[Priced]) -> list[Priced]:
        """The usable ones by their `cost`, and then by name."""
        return sorted(self.usable(kind), key=lambda each: (each.cost, each.name))

    def spelt(self, kind: str, name: str) -> str:
        """A provider's name in its own letter case."""
        offered = [offer.provider.name for offer in self.offers if offer.provider.kind == kind]
        return as_listed(name, [*offered, *(other for its_kind, other in OUR_PLUGINS if its_kind == kind)])

    def respelt(self, settings: Settings) -> Settings:
        """The settings with each provider's name in its own letter case."""
        names = {kind.kind: name for kind in KINDS if (name := getattr(settings, kind.kind, None))}
        return settings.model_copy(update={kind: self.spelt(kind, name) for kind, name in names.items()})

    def get(self, kind: type[P], name: str) -> P:
        """The provider of that kind and name, or an error that says how to get it."""
        offers = [offer for offer in self.offers if isinstance(offer.provider, kind)]
        matches = [offer for offer in offers if offer.provider.name == name]
        if len(matches) > 1:
            sources = " and ".join(offer.distribution for offer in matches)
            raise BackendError(f"the {kind.kind} {name!r} is offered by {sources}; uninstall one of them")
        if not matches:
            raise self._unknown(kind.kind, name, sorted(offer.provider.name for offer in offers))
        if reason := matches[0].unusable():
            raise MissingProviderError(f"the {kind.kind} {name!r} is unusable: {reason}")
        return cast(P, matches[0].provider)

    def _unknown(self, kind: str, name: str, installed: list[str]) -> BackendError | InputError:
        choices = f"installed: {', '.join(installed) or 'none'}"
        choices += "".join(f"; {entry.distribution} failed to load ({entry.reason})" for entry in self.broken)
        if folder := OUR_PLUGINS.get((kind, name)):
            return MissingProviderError(
                f"the {kind} {name!r} is not installed ({choices}). It comes with the plugin "
                f"stieltjes-{folder.replace('_', '-')}: in the source tree, run `pip install ./plugins/{folder}`"
            )
        others = [
            f"{other} (plugins/{folder})"
            for (its_kind, other), folder in OUR_PLUGINS.items()
            if its_kind == kind and other not in installed
        ]
        more = f"; to install: {', '.join(others)}" if others else ""
        key = "system.source" if kind == "source" else f"run.{kind}"
        return InputError(f"unknown {kind} {name!r} ({choices}{more})", key=key)


def _own_entry_points() -> list[metadata.EntryPoint]:
    """Those of the core's own distribution, through which the program offers the built-in providers."""
    try:
        entries = list(metadata.distribution(DISTRIBUTION).entry_points.select(group=_GROUP))
    except metadata.PackageNotFoundError:
        entries = []
    return entries or [metadata.EntryPoint("built-in", BUILT_IN_PROVIDERS, _GROUP)]


def _core_version() -> str:
    try:
        return metadata.version(DISTRIBUTION)
    except metadata.PackageNotFoundError:
        return ""


@functools.cache
def default_registry() -> Registry:
    return Registry.installed()
