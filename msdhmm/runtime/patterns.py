"""Regular expressions that are compiled when they are first used."""

import re
from typing import Any, cast


class _Uncompiled:
    def __init__(self, pattern: str, flags: int) -> None:
        self.pattern, self._flags = pattern, flags

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as pickle asks, of an object with no attributes yet
            raise AttributeError(name)
        setattr(self, name, method := getattr(re.compile(self.pattern, self._flags), name))
        return method


def lazy_pattern(pattern: str, flags: int = 0) -> re.Pattern[str]:
    """Stand in for `re.compile`, which takes a millisecond for each range of Chinese characters.

    Call the result's methods. The functions of `re` do not take it.
    """
    return cast(re.Pattern[str], _Uncompiled(pattern, flags))
