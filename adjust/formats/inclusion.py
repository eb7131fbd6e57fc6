"""What a network file tells the reader of a file that it includes."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from adjust.arrays import Floats
from adjust.formats.text.quantities import Sigma
from adjust.network import Kind


class Proposed(NamedTuple):
    start: list[str]
    end: list[str]
    length: Floats


@dataclass(frozen=True)
class Inclusion:
    """The defaults are those of a file that is read alone."""

    chain: tuple[Path, ...] = ()  # the including files, the outermost first
    sigmas: Mapping[str, Sigma] = field(default_factory=dict)  # by their keys under `sigmas`
    settings: Mapping[str, Any] = field(default_factory=dict)  # those that these files state
    options: Mapping[str, Any] = field(default_factory=dict)  # of the entry under `include`
    switched_off: frozenset[str] = frozenset()  # as written
    is_mark: Callable[[str], bool] = lambda name: False
    is_renamed: Callable[[str], bool] = lambda name: False
    groups: Mapping[str, Mapping[str, Sigma]] = field(default_factory=dict)  # their own sigmas
    names: Collection[str] = ()  # of the points that those files and the ones before this name
    proposed: Callable[[Kind], Proposed] | None = None  # rows to plan, for each kind with a sigma

    def stated(self, key: str, own: Any = None) -> Any:
        """An option of the entry; or else the file's `own` word; or else the includer's."""
        return self.options.get(key) or own or self.settings.get(key)


ALONE = Inclusion()
