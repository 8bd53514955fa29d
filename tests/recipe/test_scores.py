import pytest

from msdhmm.recipe.report.scores import confusions as confusions_of
from msdhmm.scoring.scored import Scored


@pytest.fixture
def confusions(small_run):
    """The report's rows of confusions for one sentence of words."""
    scored = Scored(small_run / "exp/small", "sat", small_run / "data/small/test", "word")

    def rows(said, heard):
        scored.references, scored.hypotheses = {"u": list(said)}, {"u": list(heard)}
        scored._write_confusions(scored.folder / "confusions.tsv", scored.references)
        table = confusions_of(scored)
        return table["matrix"] or table["commonest"]

    return rows


def characters(count, first="一"):
    return "".join(chr(ord(first) + n) for n in range(count))


def test_a_few_words_get_a_matrix(confusions):
    assert confusions("你你好", "你好好") == [
        ["said", "你", "好", "deleted"],
        ["你", "1", "1", "0"],
        ["好", "0", "1", "0"],
        ["inserted", "0", "0", "0"],
    ]


@pytest.mark.parametrize("count", [50, 150])  # the larger has no confusions.tsv
def test_many_words_get_the_commonest_confusions_first(confusions, count):
    right = characters(count)
    assert confusions(f"猫{right}买买买{right}是是", f"{right}卖卖卖{right}十十") == [
        ["买", "卖", 3],
        ["是", "十", 2],
        ["猫", "(nothing)", 1],
    ]


def test_the_list_of_confusions_is_cut_at_twenty(confusions):
    assert len(confusions(characters(40), characters(40, "好"))) == 20
