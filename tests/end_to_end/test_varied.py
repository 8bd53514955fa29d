"""A system built as the ready-made ones are, but tiny: varied audio, a small network and an ear."""

import numpy as np
import pytest
import soundfile
from support.annotations import rows_of
from support.encoder import write_encoder
from support.scripts import cli, run

import msdhmm
from msdhmm.augment.surroundings import music

CONF = """
language: mandarin
corpus: {layout: demo, demo_speakers: 8, demo_utterances: 10}
streams:
  spectrum: {features: [mfcc, d_mfcc], mixtures: 2, normalise: voiced}
  f0: {features: [local_f0, d_log_f0], tree: pitch, mixtures: 2}
train: {aligned_passes: 3, passes: 1}
decode: {tasks: []}
systems:
  mono: {train: {passes: 10}}
  neural:
    network: {encoder: WHISPER, width: 64, blocks: 2, epochs: 3, min_epoch_hours: 0.3,
              varied_copies: 1, small_blocks: 3, small_width: 64, bfloat16: true,
              sequence_hours: 0.1}
    classifier: {epochs: 1, hidden: 16, members: 1, for_learners: true}
    ear: {epochs: 1, members: 1}
    decode: {tasks: [word, tone]}
"""


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    work = tmp_path_factory.mktemp("varied")
    (work / "tiny.yaml").write_text(CONF.replace("WHISPER", str(write_encoder(work / "whisper"))))
    run("--conf", work / "tiny.yaml", "--work", work, "--nj", 1)
    cli("export", work / "exp/tiny/neural", "-o", work / "system")
    (work / "system/encoder").mkdir()  # it wins over the real one, and is empty
    return work


@pytest.fixture(scope="module")
def given(work):
    stem = work / "data/tiny/synthetic/test/voice00/sentence000"
    return (
        msdhmm.System(work / "system"),
        stem.with_suffix(".wav"),
        stem.with_suffix(".txt").read_text("utf-8").strip(),
    )


def test_a_second_run_does_nothing(work):
    assert ": done in" not in run("--conf", work / "tiny.yaml", "--work", work)


def test_without_the_encoder_the_small_network_transcribes(work, given):
    _, audio, text = given
    done = cli("transcribe", work / "system", audio)
    assert "without the encoder" in done.stderr and len(set(done.stdout) & set(text)) > 0.7 * len(
        set(text)
    )


def test_another_syllable_a_skipped_one_and_other_speech_are_each_reported(given):
    system, audio, text = given
    own = system.tones(audio, text)
    assert own.matches_text and own.score > 75 and not own.extra
    names = [f"{row.syllable}{row.heard}" for row in own.syllables]
    other = system.tones(audio, ",".join([*names[:3], "jun" + names[3][-1], *names[4:]])).syllables[
        3
    ]
    assert other.verdict == "wrong" and {"initial", "final"} & set(other.problems)
    longer = system.tones(audio, ",".join([*names[:4], "chuang1", *names[4:]])).syllables
    assert [row.problems for row in longer].index(("missing",)) == 4 and len(longer) == len(
        names
    ) + 1
    ((start, end),) = system.tones(audio, ",".join(names[:4] + names[6:])).extra
    assert (start, end) == pytest.approx((own.syllables[4].start, own.syllables[5].end), abs=0.12)


def test_silence_and_music_are_never_right(given):
    system, _, text = given
    for sound in (np.zeros(16000), 0.1 * music(32000, 16000, np.random.default_rng(0))):
        for wanted in ("书", text):
            report = system.tones((sound, 16000), wanted)
            assert report.syllables and "right" not in [row.verdict for row in report.syllables]


def test_contours_hears_what_tones_hears(given, tmp_path):
    system, audio, text = given
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / "in/a.wav", *soundfile.read(audio))
    (tmp_path / "in/a.txt").write_text(text, "utf-8")
    system.contours(tmp_path / "in", tmp_path / "out")
    in_table = [int(row["heard_tone"]) for row in rows_of(tmp_path / "out/contours.tsv")]
    assert in_table == [row.heard for row in system.tones(audio, text).syllables]


def test_a_lexicon_overrules_a_reading(given, tmp_path):
    system, audio, text = given
    rows = [row for row in system.tones(audio, text).syllables if row.word == text[:2]]
    (tmp_path / "mine.txt").write_text(
        f"{text[:2]} {rows[0].syllable}1 {rows[1].syllable}1", "utf-8"
    )
    assert [
        row.expected
        for row in system.tones(audio, text, lexicon=tmp_path / "mine.txt").syllables[:2]
    ] == [1, 1]
    with pytest.raises(msdhmm.UserError, match="no such file"):
        system.tones(audio, text, lexicon=tmp_path / "none.txt")
