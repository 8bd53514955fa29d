import numpy as np
import pytest

from msdhmm.io.ark import read_all, write_all
from msdhmm.io.text import write_table
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp
from msdhmm.recipe.steps.own_streams import check_training_streams, copy_stream_tables, with_columns
from msdhmm.runtime.errors import UserError
from msdhmm.settings import SETS, Settings, StreamSettings, SystemSettings

SYSTEM = SystemSettings(streams={"mine": StreamSettings(scp="mine.scp")})


def one_utterance(folder, matrix):
    write_all(folder / "mine.scp", [("u", np.array(matrix, np.float32))])
    write_table(folder / "utt2spk", {"u": "ann"})
    write_table(folder / "utt2num_frames", {"u": str(len(matrix))})


def test_no_columns_means_all(tmp_path):
    one_utterance(tmp_path, [[1, 2, 3]])
    assert with_columns(SYSTEM, tmp_path).streams["mine"].columns == (0, 1, 2)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, np.nan], [-1e10, 2]], "no frame has a value in every one"),
        ([[5.1, 1], [np.nan, 0], [5.4, 1]], "column 1 is always 1, .* Leave it out [^,]*$"),
        ([[0], [0]], "column 0 is always 0"),
        ([[1000.1], [1000.2]], "column 0 hardly varies from 1000.2, .* Subtract its mean"),
    ],
)
def test_a_stream_with_nothing_to_learn_is_refused(tmp_path, matrix, message):
    one_utterance(tmp_path, matrix)
    with pytest.raises(UserError, match=message):
        check_training_streams(SYSTEM, None, tmp_path)


def test_each_utterance_gets_its_own_corpus_matrix_and_the_users_file_is_kept(tmp_path):
    roots, data = {"": tmp_path / "main", "more-": tmp_path / "more"}, tmp_path / "data"
    for value, root in enumerate(roots.values()):
        write_all(root / "train/mine.scp", [("u", np.full((1, 1), value, np.float32))])
    for name in SETS:
        write_table(data / name / "utt2spk", {"ann-u": "ann", "more-u": "more-ann"})
    write_all(data / "dev/mine.scp", [("ann-u", np.full((1, 1), 7, np.float32))])
    Stamp(data, "data", {}, {}).write(finished=True)
    copy_stream_tables(Run(Settings(systems={"mono": SYSTEM})), roots, data)
    for name in SETS:
        assert read_all(data / name / "mine.scp") == {"ann-u": [[0]], "more-u": [[1]]}
    assert read_all(data / "dev/.backup/1/mine.scp") == {"ann-u": [[7]]}


@pytest.mark.parametrize(("listed", "message"), [(None, "no such file"), ("x", 'lacks "dev"')])
def test_the_corpus_file_at_fault_is_named_and_nothing_is_copied(tmp_path, listed, message):
    root, data = tmp_path / "corpus", tmp_path / "data"
    for name in SETS:
        write_table(data / name / "utt2spk", {name: "ann"})
        (root / name).mkdir(parents=True)
        if key := listed if name == "dev" else name:
            write_all(root / name / "mine.scp", [(key, np.ones((1, 1), np.float32))])
    Stamp(data, "data", {}, {}).write(finished=True)
    with pytest.raises(UserError, match=f"corpus.dev.mine.scp: {message}"):
        copy_stream_tables(Run(Settings(systems={"mono": SYSTEM})), {"": root}, data)
    assert not list(data.rglob("mine.scp"))
