"""What a provider is given beside its input: settings, other providers, the cache and progress."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError
from .cache import Cache
from .providers import KINDS, Executor, Options, Provider
from .registry import OUR_PLUGINS, Registry, default_registry
from .settings import Settings, did_you_mean, validated

P = TypeVar("P", bound=Provider)
Model = TypeVar("Model", bound=Options)
Item = TypeVar("Item")
Output = TypeVar("Output")

Progress = Callable[[str], None]
"""Is told, in a few words, what the run is doing now."""

# Below this many seconds of expected work, starting workers costs more than it saves.
_WORTH_WORKERS = 0.5


@dataclass(frozen=True)
class Context:
    """One run's surroundings. Relative paths in options start from `folder`.

    A context that is sent to a worker arrives with the installed providers, one core and no progress.
    """

    settings: Settings = field(default_factory=Settings)
    folder: Path = field(default_factory=Path)
    registry: Registry = field(default_factory=default_registry)
    progress: Progress = lambda message: None
    timings: dict[str, float] = field(default_factory=dict)
    providers: dict[str, str] = field(default_factory=dict)
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)
    _nested_seconds: list[float] = field(default_factory=list, repr=False)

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
        models = {offer.provider.name: offer.provider.options for offer in self.registry.offers}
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
            if name and name != Settings.model_fields[kind.kind].default:
                self._find(kind, name)

    def updated(self, **changes: Any) -> Context:
        """The same context with other settings."""
        return replace(self, settings=self.settings.updated(**changes))

    @property
    def workers(self) -> int:
        """How many cores this run may use."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.settings.workers or cores or 1

    @property
    def cache(self) -> Cache:
        return Cache.default() if self.settings.cache else Cache(None)

    @contextmanager
    def stage(self, name: str, detail: str = "") -> Iterator[None]:
        """Report a stage as progress, and add its time, less that of stages within it, to `timings`."""
        self.progress(f"{name}: {detail}" if detail else name)
        start = time.perf_counter()
        self._nested_seconds.append(0.0)
        try:
            yield
        finally:
            seconds = time.perf_counter() - start
            self.timings[name] = self.timings.get(name, 0.0) + seconds - self._nested_seconds.pop()
            if self._nested_seconds:
                self._nested_seconds[-1] += seconds

    def map(
        self, function: Callable[[Item], Output], items: Sequence[Item], seconds: float = float("inf")
    ) -> Iterator[Output]:
        """function(item) for each item in order, through the executor.

        `seconds` is a guess at the whole work: a small job runs here and starts no worker.
        """
        own_providers = self.registry is not default_registry()
        if len(items) < 2 or seconds < _WORTH_WORKERS or self.settings.workers == 1 or own_providers:
            return map(function, items)
        return self.provider(Executor).map(function, items, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Context, (self.settings.updated(workers=1), self.folder.absolute())
