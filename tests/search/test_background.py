import numpy as np
from support.toy import PHONES

from msdhmm.features.mfcc import envelope_db, mel_energies, mfcc
from msdhmm.search.background import pause_costs, with_tight_pauses
from msdhmm.search.segments import Segments
from msdhmm.search.state_runs import encode
from msdhmm.settings import FeatureSettings


def tightened(lengths, loud):
    phones = [0, *PHONES.spell(["ba1"]), 0, *PHONES.spell(["ma2"]), 0]
    parts = [
        encode(np.full(n, p), np.arange(n) * 2 // n) for p, n in zip(phones, lengths, strict=True)
    ]
    excess = np.zeros(sum(lengths))
    excess[loud] = 20
    tight = Segments.of_alignment(
        with_tight_pauses(np.concatenate(parts), excess, PHONES, 2), PHONES
    )
    assert tight.phones.tolist() == phones
    return tight.bounds.tolist()


def test_a_pause_takes_the_background_beside_it_and_a_closure_stays():
    # A click at 21, and the sound from 26. The pause at 50 is short, and the last vowel fades.
    loud = np.r_[21, 26:47, 58:76]
    assert tightened([20, 10, 20, 4, 6, 20, 20], loud) == [0, 26, 30, 50, 54, 60, 76, 100]


def test_a_phone_that_is_no_louder_than_the_noise_keeps_its_frames():
    assert tightened([20, 10, 20, 4, 6, 20, 20], np.r_[30:60]) == [0, 20, 30, 50, 54, 60, 80, 100]


def test_a_sound_costs_a_pause_only_if_it_reaches_the_speech():
    # A chirp from 5, a fricative from 60 that the pause has taken, a release at 125, and a click.
    excess, is_pause = np.zeros(200), np.ones(200, bool)
    excess[np.r_[5:20, 60:120, 125:128, 160:163]], is_pause[70:120] = 30, False
    assert np.flatnonzero(pause_costs(excess, is_pause)).tolist() == [*np.r_[60:120, 125:128]]


def test_all_the_cepstra_give_back_the_mel_spectrum():
    settings = FeatureSettings(cepstra=20, mel_bins=20, use_energy=False)
    samples = np.random.default_rng(0).normal(0, 100, 2000).astype(np.float32)
    expected = 10 * np.log10(mel_energies(samples, settings)[0])
    np.testing.assert_allclose(envelope_db(mfcc(samples, settings), settings), expected, atol=0.01)
