"""Faults gathered while reading on, so that one message can list them all."""

from collections.abc import Iterator
from contextlib import contextmanager

from msdhmm.runtime.errors import UserError, more_like_it

_MOST_NAMED = 20  # of one kind


class Faults:
    """A collection of faults in the user's input, grouped by remedy so that each is given once."""

    def __init__(self) -> None:
        self._causes: dict[str, dict[str, None]] = {}  # by remedy, in the order found

    def __len__(self) -> int:
        return sum(map(len, self._causes.values()))

    def add(self, cause: str, remedy: str) -> None:
        """Note a fault. `cause` names the file and line, with no full stop; `remedy` follows."""
        self._causes.setdefault(remedy, {})[cause] = None

    def add_error(self, error: UserError, note: str = "") -> None:
        """Note an error, whose last sentence is its remedy. `note` is added to that."""
        cause, stop, remedy = str(error).rpartition(". ")
        self.add(cause if stop else remedy, f"{remedy if stop else ''} {note}".strip())

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Catch a UserError raised in the `with` block, and add it to the faults."""
        try:
            yield
        except UserError as error:
            self.add_error(error)

    def _lines(self) -> Iterator[str]:
        if len(self._causes) > 1:
            yield f"{len(self)} faults were found."
        for remedy, causes in self._causes.items():
            first, *others = causes
            yield f"{first}{more_like_it(len(causes))}. {remedy}".rstrip()
            yield from (f"  also {cause}" for cause in others[: _MOST_NAMED - 1])
            if len(causes) > _MOST_NAMED:
                yield f"  and {len(causes) - _MOST_NAMED} more"

    def stop_if_any(self) -> None:
        """Raise the UserError that lists them."""
        if self._causes:
            raise UserError("\n".join(self._lines()))


@contextmanager
def gathering(faults: Faults | None = None) -> Iterator[Faults]:
    """Yield `faults`, or if it is None a new `Faults` that is raised when the block ends."""
    gathered = Faults() if faults is None else faults
    yield gathered
    if faults is None:
        gathered.stop_if_any()
