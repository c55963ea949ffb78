"""What the suites share: finding the provider, and the duties of every provider."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import pytest
from flint import ctx

from ..algebra import precision
from ..errors import InputError
from ..framework import Context, Provider, Registry, Settings
from ..framework.registry import default_registry

P = TypeVar("P", bound=Provider)


class ProviderSuite(ABC, Generic[P]):
    """Tests the provider `name`, with `options` as its table `[options.<name>]`.

    `plugin` is a module or an object with hooks, for a provider that is not installed. Relative paths in
    options start from the test's `tmp_path`. A provider that calls itself unusable is skipped.
    """

    kind: type[P]
    name: ClassVar[str]
    options: Mapping[str, Any] = {}
    plugin: object = None

    @abstractmethod
    def exercise(self, provider: P, context: Context) -> object:
        """Make one ordinary call, and return the answer in a form that can be compared."""

    @pytest.fixture
    def context(self, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Context:
        monkeypatch.setenv("STIELTJES_CACHE", str(tmp_path / "cache"))
        registry = default_registry() if self.plugin is None else Registry.installed().add(self.plugin)
        choice = {self.kind.kind: self.name} if self.kind.kind in Settings.model_fields else {}
        settings = Settings().updated(**choice, workers=1, options={self.name: self.options})
        return Context(settings, tmp_path, registry)

    @pytest.fixture
    def provider(self, context: Context) -> P:
        for offer in context.registry.offers:
            ours = isinstance(offer.provider, self.kind) and offer.provider.name == self.name
            configured = context.settings.options[self.name].get("executable")
            if ours and not configured and (reason := offer.provider.unusable()):
                pytest.skip(f"{self.name} is unusable: {reason}")
        return context.provider(self.kind, self.name)

    def test_it_has_a_summary(self, provider: P) -> None:
        assert provider.summary, "`stieltjes plugins` shows the summary"

    def test_a_misspelt_option_is_refused(self, provider: P, context: Context) -> None:
        context.check_options()
        with pytest.raises(InputError, match="no_such_option"):
            context.updated(options={self.name: {"no_such_option": 1}}).check_options()

    def test_it_repeats_its_answer_and_leaves_no_trace(
        self,
        provider: P,
        context: Context,
        tmp_path_factory: pytest.TempPathFactory,
        monkeypatch: pytest.MonkeyPatch,
        capfd: pytest.CaptureFixture[str],
    ) -> None:
        folder = tmp_path_factory.mktemp("working")
        monkeypatch.chdir(folder)
        with precision(99):
            assert self.exercise(provider, context) == self.exercise(provider, context)
            assert ctx.prec == 99, "change the precision only within `with precision(bits)`"
        assert capfd.readouterr().out == "", "stdout is for results; use context.progress"
        assert list(folder.iterdir()) == [], "write files in a scratch_folder() or in context.cache"


def run_settings(context: Context) -> dict[str, Any]:
    """The arguments with which `evaluate` works as this context would."""
    return {"registry": context.registry, **context.settings.model_dump()}
