"""Ask both ready-made systems about real speech, through the installed package.

    python tests/support/real_answers.py REFERENCE_DATA

The limits are loose enough for a retraining, and for transcribing without the encoder.
"""

import csv
import re
import sys
import unicodedata
from pathlib import Path

import msdhmm
from msdhmm.scoring.edit_distance import count_errors

GRAVE, ACUTE = "\u0300", "\u0301"


def require(what, shares, least):
    share = sum(shares) / len(shares)
    print(f"{what}: {share:.0%} of {len(shares)}")
    assert share >= least, f"{what}: under {least:.0%}"


def verdicts(system, clips):
    return [row for audio, text in clips for row in system.tones(audio, text).syllables]


def require_passed(what, rows, least):
    """A native's tones are heard and nothing is faulted, though the sounds may be unsure."""
    require(what, [row.heard in row.accepted and not row.problems for row in rows], least)
    require(f"{what}, and sure", [row.verdict == "right" for row in rows], 0.4)


def check_sentences(name, system, clips, units):
    require_passed(f"{name}, passed", verdicts(system, clips), 0.6)
    errors = [count_errors(units(text), units(system.transcribe(audio))) for audio, text in clips]
    wrong, total = sum(each.wrong for each in errors), sum(each.total for each in errors)
    require(f"{name}, transcribed", [n >= wrong for n in range(total)], 0.3)


def check_mandarin(voices):
    system = msdhmm.System("mandarin")
    texts = sorted(voices.glob("sentences/*.txt"))[:10]
    clips = [(path.with_suffix(".opus"), path.read_text("utf-8")) for path in texts]
    check_sentences("mandarin", system, clips, lambda text: re.findall(r"\w", text))
    alone = sorted(voices.glob("syllables/*[1-4].*"))[::20]
    own = verdicts(system, [(path, path.stem) for path in alone])
    other = verdicts(system, [(p, f"{p.stem[:-1]}{int(p.stem[-1]) % 4 + 1}") for p in alone])
    require_passed("mandarin, a syllable in its own tone", own, 0.7)
    require("mandarin, in another", [r.verdict == "wrong" for r in other], 0.6)


def with_huyen_and_sac_exchanged(text):
    exchange = str.maketrans(GRAVE + ACUTE, ACUTE + GRAVE)
    # A syllable that ends in a stop cannot take huyền.
    words = unicodedata.normalize("NFD", text).split()
    changed = (w if re.search(r"(?:[ptc]|ch)\W*$", w) else w.translate(exchange) for w in words)
    return unicodedata.normalize("NFC", " ".join(changed))


def check_vietnamese(corpus):
    system = msdhmm.System("vietnamese")
    with (corpus / "dev.tsv").open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))[::15]
    clips = [(corpus / "clips" / row["path"], row["sentence"]) for row in rows]
    check_sentences("vietnamese", system, clips, lambda text: re.findall(r"[^\W_]+", text.lower()))
    changed = [(audio, with_huyen_and_sac_exchanged(text)) for audio, text in clips]
    caught = [
        other.verdict == "wrong"
        for pair in zip(clips, changed, strict=True)
        for own, other in zip(*(verdicts(system, [clip]) for clip in pair), strict=False)
        if own.expected != other.expected
    ]
    require("vietnamese, a changed tone called wrong", caught, 0.4)


def main(reference):
    corpora = Path(reference, "corpora")
    for check, name in ((check_mandarin, "voices"), (check_vietnamese, "vietnamese")):
        if (corpora / name).is_dir():
            check(corpora / name)
        else:
            print(f"Skipped: {name} is reference data, which is not part of the project.")


if __name__ == "__main__":
    main(sys.argv[1])
