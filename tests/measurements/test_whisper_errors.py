from support.files import write

from measure.whisper import score_whisper


def test_kept_transcripts_are_normalised_and_counted_as_ours_are(tmp_path):
    files = {"a.wav": 0.5, "wav.scp": f"a {tmp_path}/a.wav\nb {tmp_path}/a.wav\n"}
    files |= {"text": "a tôi có hai con\nb vâng\n", "kept": "a Tôi có 2 con.\nb dạ dạ dạ\n"}
    write(tmp_path, files | {"utt2spk": "a a\nb b\n"})
    line = score_whisper("unused", "vietnamese", tmp_path, tmp_path / "kept")
    assert line.startswith("%WER 60.00 [ 3 / 5,") and "; 20.00 with no utterance" in line
