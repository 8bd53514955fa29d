"""A stream from the user's own ark, with a tree and questions of its own."""

import kaldiio
import numpy as np
from support.scripts import TINY, cli, run

from msdhmm.io.ark import read_all
from msdhmm.io.text import read_table, write_table
from msdhmm.model.acoustic_model import Model
from msdhmm.scoring.results import read_results

CONF = """
corpus: {layout: kaldi}
streams:
  spectrum: {features: [mfcc, d_mfcc], mixtures: 2}
  mine: {scp: mine.scp, columns: [1, 2], tree: melody, mixtures: 2}
trees:
  melody: {leaves: 120, questions: mine.hed, roots: state}
  pitch: {leaves: 120}
decode: {tasks: [tone]}
systems:
  mono: {train: {passes: 10}, decode: {tasks: []}}
  tri: {start_from: mono, context: tri, decode: {tasks: []}}
  sat:
    start_from: tri
    context: quin
    streams:
      spectrum: {fmllr: true}
      voicing: {features: [correlation], tree: pitch}
      lda: {scp: mine.scp, columns: [0], splice: 2, lda_dimensions: 2, tree: other, weight: 0.3}
    trees: {other: {leaves: 100}}
  mmi: {like: sat, start_from: sat, train: {criterion: mmi, passes: 2}}
"""


def write_set(source, folder):
    """Its ids do not sort by speaker, so stage 0 renames them. Its ark has HTS's gaps and edges."""
    folder.mkdir(parents=True)
    pitch = read_all(source / "pitch.scp")
    ids = {key: f"{folder.name}{number % 3}_{number}" for number, key in enumerate(pitch)}
    for name in ("wav.scp", "text", "utt2spk"):
        write_table(folder / name, {ids[k]: e.value for k, e in read_table(source / name).items()})
    matrices = {}
    for key, (hertz, correlation) in ((key, matrix.T) for key, matrix in pitch.items()):
        log_f0 = np.log(np.where(hertz > 0, hertz, np.nan))
        columns = np.column_stack([correlation, log_f0 - np.nanmean(log_f0), np.gradient(log_f0)])
        matrices[ids[key]] = np.pad(np.nan_to_num(columns, nan=-1e10), ((1, 1), (0, 0)), "edge")
    kaldiio.save_ark(str(folder / "mine.ark"), matrices, scp=str(folder / "mine.scp"))


def test_it_goes_from_a_kaldi_corpus_through_every_kind_of_system(demo, tmp_path):
    corpus, exp = tmp_path / "corpus", tmp_path / "exp/mine"
    for name in ("train", "dev", "test"):
        write_set(demo / "data/demo" / name, corpus / name)
    questions = [f'QS "tone {tone}" {{*-*{tone}+*}}' for tone in range(1, 5)]
    (corpus / "mine.hed").write_text("\n".join([*questions, 'QS "stress" {*/A:1*}']))
    (tmp_path / "mine.yaml").write_text(CONF)
    options = ("--conf", tmp_path / "mine.yaml", "--corpus", corpus, "--work", tmp_path, "--nj", 1)
    options += (*TINY[4:8],)
    said = run(*options)
    assert '"stress" matches nothing' in said and "count as gaps in all" in said

    model = Model.load(exp / "mmi")
    assert list(model.named_trees) == ["spectrum", "pitch", "melody", "other"]
    assert np.abs(model.mixtures["mine"].means).max() < 2  # -1e10 was no number
    rows = [line.split("\t") for line in (exp / "mmi/questions.tsv").read_text().splitlines()]
    assert rows[0] == ["tree", "question", "uses", "gain"]
    melody = [row for row in rows if row[0] == "melody"]
    assert {row[1] for row in melody} == {f"tone {tone}" for tone in range(1, 5)}
    assert sum(int(row[2]) for row in melody) == len(model.named_trees["melody"].nodes)
    assert max(result.value for result in read_results(exp / "results.tsv")) < 30

    audio = next(iter(read_table(corpus / "test/wav.scp").values())).value
    assert "mine.scp" in cli("transcribe", exp / "mmi", audio, fails=True).stderr
    run(*options, "--force", "--stop-stage", 0)
    assert "done in" not in run(*options)
    matrices = read_all(corpus / "test/mine.scp")
    kaldiio.save_ark(str(corpus / "test/mine.ark"), {k: 2 * m for k, m in matrices.items()})
    assert "mine.scp changed" in run(*options, "--status")
