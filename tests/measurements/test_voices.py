import json

import pytest
from support.files import write

from measure.voices import score_voices
from msdhmm.runtime.errors import UserError


def test_each_voice_gets_a_row_and_the_errors_are_those_of_the_tones_command(small_run, capsys):
    rows = json.loads((small_run / "answers.json").read_text("utf-8"))["tones"]
    said = " ".join(f"{row[3]}{row[4]}" for row in rows)
    wrong = 100 * sum(row[4] != row[5] for row in rows) / len(rows)
    audio = small_run / "sentence.flac"
    files = {"wav.scp": f"a {audio}\nb {audio}\n", "text": f"a {said}\nb {said}\n"}
    write(small_run / "voices", files)
    score_voices(small_run / "system", small_run / "voices", None, 1)
    table = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    assert [int(row[1]) for row in table] == [2 * len(rows)] * 3 + [len(rows)]
    assert (table[0][0], table[0][2]) == ("as recorded", f"{wrong:.1f}")


def test_a_folder_that_is_not_gcins_is_named(small_run):
    with pytest.raises(UserError, match="Give gcin-voice's ogg folder"):
        score_voices(small_run / "system", None, small_run, 1)
