"""Which tiers of a segmented ELAN file are for the transcript, and what a new draft's is called."""

from collections import Counter
from pathlib import Path

import pytest
from support.elan import session
from support.files import saved

from msdhmm.io.annotations.elan import read_eaf
from msdhmm.io.annotations.elan_document import ElanDocument
from msdhmm.transcripts.evidence import Evidence
from msdhmm.transcripts.tier_names import TierName, TierNames
from msdhmm.transcripts.unfilled_tiers import tiers_to_fill

FIRST, SECOND = [(0, 2, ""), (5, 7, "")], [(1.5, 4, ""), (8, 9, "")]
NUMBERS, EMPTY, ABSENT = [(0, 2, "s.01"), (5, 7, "s.02")], ["", ""], [None, None]


@pytest.mark.parametrize(
    ("tiers", "usual", "expected"),
    [
        ({"default": FIRST}, [], ["default"]),
        ({"ft": FIRST, "notes": SECOND, "tx": FIRST}, [], ["tx"]),
        ({"ref": NUMBERS, "ref>ft": EMPTY, "ref>tx": EMPTY, "tx>mb": EMPTY}, [], ["tx"]),
        ({"ref": FIRST, "ref>tx": ABSENT, "ref>nt": ABSENT}, [], ["tx"]),
        ({"Segments": FIRST}, [], ["Segments"]),
        ({"utterance": FIRST, "utterance>transcription": EMPTY}, [], ["transcription"]),
        ({"tx": FIRST, "tx>ortho": EMPTY, "tx>Swahili": ABSENT}, [], ["tx"]),
        ({"Ann": FIRST, "Ann>Swahili": EMPTY, "Bo": SECOND}, [], ["Ann", "Bo"]),
        ({"Ann": FIRST, "Swahili": FIRST, "Bo": SECOND}, ["Ann"], ["Ann", "Bo"]),
        ({"tx@Ann": FIRST, "tx@Bo": FIRST, "look@Bo": SECOND}, [], ["tx@Ann", "tx@Bo"]),
        ({"tx@Ann": FIRST, "Swahili@Juma": FIRST, "look@Bo": SECOND}, [], ["tx@Ann"]),
        ({"tx": FIRST, "Bo@Bo": SECOND}, [], ["tx", "Bo@Bo"]),
        ({"Ann": [(0, 2, "it is the dog")], "Ann>Swahili": [""]}, [], []),
        ({"tx": FIRST, "misc": SECOND}, [], ["tx"]),
        ({"ref": FIRST, "ref>Lingala": EMPTY, "ref>Mboshi": EMPTY}, ["Mboshi"], ["Mboshi"]),
        ({"ref": FIRST, "ref>a": ["it is the dog", ""], "ref>b": EMPTY}, [], ["b"]),
        (
            {"Transcription": FIRST, "Transcription>Phrase Free Translation": EMPTY},
            [],
            ["Transcription"],
        ),
        (
            {
                "interlinear-text-title-en": [(0, 9, "")],
                "A_phrase-segnum-en": FIRST,
                "A_phrase-segnum-en>A_phrase-gls-en": EMPTY,
                "A_phrase-segnum-en>A_Transcription-txt-mdw": EMPTY,
            },
            [],
            ["A_Transcription-txt-mdw"],
        ),
        ({"ref": NUMBERS, "ref>translation": EMPTY, "ref>speaker": EMPTY}, [], []),
    ],
)
def test_only_each_speakers_tier_of_speech_is_filled(tmp_path, tiers, usual, expected):
    path = saved(tmp_path, session(tiers), "a.eaf")
    document = ElanDocument.copy_of(path, None)
    assert tiers_to_fill(read_eaf(path).tiers, document, usual, Evidence()) == expected


ANN, BO = TierName("tx@Ann", "Ann"), TierName("tx@Bo", "Bo")


@pytest.mark.parametrize(
    ("counts", "wanted", "recording", "expected"),
    [
        ({}, [], "new/a.wav", ("", "")),
        ({TierName("tx", "Ann"): 9}, ["tx"], "new/a.wav", ("tx", "Ann")),
        ({ANN: 90, BO: 10}, [], "new/a.wav", ANN),
        ({ANN: 90, BO: 10}, [], "new/bo_story3.wav", BO),
        ({ANN: 5, BO: 5}, [], "BO/a.wav", BO),
        ({ANN: 5, BO: 5}, ["tx"], "new/boat.wav", ("tx", "")),
        ({ANN: 5, BO: 5}, [], "new/ann and bo.wav", ("tx", "")),
        ({TierName("Ann"): 5, TierName("Bo"): 5}, [], "new/a.wav", ("", "")),
        ({TierName("Ann"): 6, TierName("Bo"): 5}, ["Ann", "Bo"], "new/a.wav", ("Ann", "")),
        ({TierName("words"): 500}, [], "new/a.wav", ("", "")),
    ],
)
def test_a_draft_is_named_as_the_corpus_is(tmp_path, counts, wanted, recording, expected):
    TierNames.of_corpus(Counter(counts), wanted).save(tmp_path)
    assert TierNames.load(tmp_path).for_draft(Path(recording)) == expected


def test_the_user_may_name_a_drafts_tier_and_an_export_names_no_speaker():
    names = TierNames.of_corpus(Counter({ANN: 90, BO: 10}), [])
    assert [names.for_draft(None, [name]) for name in ("tx@Bo", "x")] == [BO, ("x", "")]
    assert names.without_speakers() == ((), ("tx", ""))
    assert TierNames.of_corpus(Counter({TierName("Ann"): 9}), []).without_speakers() == TierNames()
