"""What a provider is given beside its input: settings, other providers, the cache and progress."""

from __future__ import annotations

import functools
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar, cast

from ..counting import LISTENER
from ..errors import InputError
from ..limits import available_cores
from .cache import Cache
from .guard import CALLS, OUR_PLUGINS, outsider
from .providers import KINDS, Executor, Options, Provider
from .registry import Registry, default_registry
from .settings import Settings, did_you_mean, validated

P = TypeVar("P", bound=Provider)
Model = TypeVar("Model", bound=Options)
Item = TypeVar("Item")
Output = TypeVar("Output")
Owner = TypeVar("Owner")

Progress = Callable[[str], None]
"""Is told, in a few words, what the run is doing now."""

# Below this many seconds of expected work, starting workers costs more than it saves.
_WORTH_WORKERS = 0.5


@dataclass
class _Stage:
    title: str
    count: str | None = None


@dataclass(frozen=True)
class Context:
    """One run's surroundings. Relative paths in options start from `folder`.

    A context that is sent to a worker arrives with the installed providers, one core and no progress,
    and keeps nothing. `memo` is there for plugins that already use it; new code uses `kept`.
    """

    settings: Settings = field(default_factory=Settings)
    folder: Path = field(default_factory=Path)
    registry: Registry = field(default_factory=default_registry)
    progress: Progress = lambda message: None
    timings: dict[str, float] = field(default_factory=dict)
    providers: dict[str, str] = field(default_factory=dict)
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)
    _nested_seconds: list[float] = field(default_factory=list, repr=False)
    _stages: list[_Stage] = field(default_factory=list, repr=False)
    _kept: dict[type, object] = field(default_factory=dict, repr=False)
    _calls_before: Counter[str] = field(default_factory=CALLS.copy, repr=False)

    def kept(self, owner: type[Owner]) -> Owner:
        """This run's one instance of the class `owner`, made without arguments when it is first asked for.

        A stage declares a class for what it remembers between calls. Contexts from `updated` share the instance.
        """
        if owner not in self._kept:
            self._kept[owner] = owner()
        return cast(Owner, self._kept[owner])

    def provider(self, kind: type[P], name: str | None = None) -> P:
        """The provider of this kind that the settings choose, or the one called `name`."""
        provider = self._find(kind, name or getattr(self.settings, kind.kind))
        self.providers[kind.kind] = provider.name
        return provider

    def _find(self, kind: type[P], name: str) -> P:
        """`unusable` looks in the usual places only, so it has no say if the user names an executable."""
        if self.settings.options.get(name, {}).get("executable"):
            offered = [offer.provider for offer in self.registry.offers if offer.provider.name == name]
            matches = [provider for provider in offered if isinstance(provider, kind)]
            if len(matches) == 1:
                return matches[0]
        return self.registry.get(kind, name)

    def options(self, name: str, model: type[Model]) -> Model:
        """The table `[options.<name>]`, validated."""
        return validated(model, self.settings.options.get(name, {}), f"options.{name}")

    def check_options(self) -> None:
        """Refuse a wrong table of options before any work starts."""
        # Providers of two kinds may share a name; the table belongs to the one that has options.
        providers = sorted(
            (offer.provider for offer in self.registry.offers), key=lambda each: each.options is not Options
        )
        models = {provider.name: provider.options for provider in providers}
        for name in self.settings.options:
            if name in models:
                self.options(name, models[name])
            elif all(name != other for _, other in OUR_PLUGINS):
                hint = did_you_mean(name, sorted(models))
                raise InputError(f"there is no such provider; {hint}", key=f"options.{name}")

    def check_names(self) -> None:
        """Refuse a misspelt provider even if this run would not use it."""
        for kind in KINDS:
            name = getattr(self.settings, kind.kind, None)
            if (
                name
                and name != Settings.model_fields[kind.kind].default
                and (kind.kind, name) != ("kernel", "none")
            ):
                self._find(kind, name)

    def outsiders(self) -> list[str]:
        """The providers from other projects that may take part in this run, in words."""
        return [
            source
            for offer in self.registry.offers
            if (source := outsider(offer.provider.kind, offer.provider.name, offer.distribution))
            and (
                getattr(self.settings, offer.provider.kind, None) in (None, offer.provider.name)
                or getattr(offer.provider, "derive", None)
            )
        ]

    def outsiders_used(self) -> list[str]:
        """Those that have been handed anything since this run began, here or in a worker."""
        return sorted(CALLS - self._calls_before)

    def updated(self, **changes: Any) -> Context:
        """The same context with other settings."""
        return replace(self, settings=self.settings.updated(**changes))

    @property
    def workers(self) -> int:
        """How many cores this run may use."""
        return self.settings.workers or available_cores()

    @property
    def cache(self) -> Cache:
        return Cache.default() if self.settings.cache else Cache(None)

    @contextmanager
    def stage(self, name: str, detail: str = "") -> Iterator[None]:
        """Report a stage as progress, and add its time, less that of stages within it, to `timings`."""
        stage = _Stage(f"{name}: {detail}" if detail else name)

        def count(message: str | None) -> None:
            stage.count = message
            self._report()

        start, listening = time.perf_counter(), LISTENER.set(count)
        self._stages.append(stage)
        self._nested_seconds.append(0.0)
        self._report()
        try:
            yield
        finally:
            LISTENER.reset(listening)
            seconds = time.perf_counter() - start
            self.timings[name] = self.timings.get(name, 0.0) + seconds - self._nested_seconds.pop()
            self._stages.pop()
            if self._stages:
                self._nested_seconds[-1] += seconds
                self._report()

    def _report(self) -> None:
        """The innermost stage, after the counts of those around it."""
        *outer, inner = self._stages
        self.progress("; ".join([*(each.count for each in outer if each.count), inner.count or inner.title]))

    def map(
        self, function: Callable[[Item], Output], items: Sequence[Item], seconds: float = float("inf")
    ) -> Iterator[Output]:
        """function(item) for each item in order, through the executor.

        `seconds` is a guess at the whole work: a small job runs here and starts no worker.
        """
        own_providers = self.registry is not default_registry()
        if len(items) < 2 or seconds < _WORTH_WORKERS or self.settings.workers == 1 or own_providers:
            return map(function, items)
        if not self.outsiders():
            return self.provider(Executor).map(function, items, self)
        return _counted(self.provider(Executor).map(functools.partial(_with_calls, function), items, self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Context, (self.settings.updated(workers=1), self.folder.absolute())


def _with_calls(function: Callable[[Item], Output], item: Item) -> tuple[Output, Counter[str]]:
    before = CALLS.copy()
    return function(item), CALLS - before


def _counted(outputs: Iterator[tuple[Output, Counter[str]]]) -> Iterator[Output]:
    try:
        for output, calls in outputs:
            CALLS.update(calls)
            yield output
    finally:
        getattr(outputs, "close", lambda: None)()
