import importlib
import pickle
import pkgutil
import re

import pytest

import msdhmm.lang
import msdhmm.transcripts
from msdhmm.runtime.patterns import _Uncompiled, lazy_pattern


def test_a_pattern_is_compiled_only_when_it_is_used():
    pattern = lazy_pattern("(")
    assert pattern.pattern == "("
    with pytest.raises(re.error):
        pattern.search("")


def test_a_pattern_keeps_its_flags_and_can_be_sent_to_a_cluster():
    pattern = lazy_pattern("a+", re.IGNORECASE)
    for _ in range(2):
        assert pickle.loads(pickle.dumps(pattern)).findall("Aa ba") == ["Aa", "a"]
        assert pattern.sub("-", "Aa b") == "- b"


def test_every_pattern_of_the_package_compiles():
    patterns = [
        value
        for package in (msdhmm.lang, msdhmm.transcripts)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, _Uncompiled)
    ]
    assert len(patterns) > 50 and all(each.findall("") is not None for each in patterns)
