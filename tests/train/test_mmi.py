from types import SimpleNamespace

import numpy as np
import pytest
from support.toy import PHONES, all_paths, random_mixtures, random_model, random_observations

from msdhmm.lang.lexicon import Lexicon
from msdhmm.search.acceptor import sequence
from msdhmm.search.lattice_graph import merged
from msdhmm.settings import TrainSettings
from msdhmm.train.mmi import extended_baum_welch, find_rivals, mmi_pass


def toy_training(rng, utterances, frames):
    """What MMI needs of `Shards`, on noise with random transcripts."""
    lexicon = Lexicon.of_syllables(PHONES)
    transcripts = {key: rng.choice([*PHONES.syllables], 3).tolist() for key in range(utterances)}
    shard = SimpleNamespace(
        spans={key: slice(key * frames, (key + 1) * frames) for key in transcripts},
        observations=random_observations(rng, utterances * frames),
    )
    acceptors = {key: sequence([*map(lexicon.look_up, row)]) for key, row in transcripts.items()}
    data = SimpleNamespace(lexicon=lexicon, transcripts=transcripts, acceptors=acceptors)
    return SimpleNamespace(data=data, map=lambda work, _: [work(shard)])


def timed_paths(lattice):
    return {
        tuple(lattice.points[lattice.links["target"][path]].tolist()) for path in all_paths(lattice)
    }


@pytest.mark.parametrize("cancel", [False, True])
def test_the_criterion_is_at_most_zero_and_rises_in_every_pass(cancel):
    rng = np.random.default_rng(0)
    settings = TrainSettings(mmi_cancel=cancel, mmi_pitch_weight=0.5, mmi_smoothing_frames=2)
    model, shards = random_model(rng, "quin", train=settings), toy_training(rng, 30, 24)
    rivals, criteria = find_rivals(model, shards), []
    assert len(rivals) == 30
    for _ in range(5):
        model, statistics = mmi_pass(model, shards, rivals)
        criteria.append(statistics.log_likelihood)
    assert (np.diff(criteria) > 0).all() and criteria[-1] <= 0


def test_the_denominator_holds_the_reference_once():
    rng = np.random.default_rng(1)
    model = random_model(rng, "quin")
    for reference, every in find_rivals(model, toy_training(rng, 6, 12)).values():
        paths = timed_paths(every)
        assert timed_paths(reference) < paths
        assert len(paths) == len(list(all_paths(every)))
        assert timed_paths(merged(reference, every, model)) == paths


def test_mmi_moves_a_gaussian_away_from_its_rivals_frames_and_keeps_variances_positive():
    old = random_mixtures(np.random.default_rng(6), 5, 2, msd=False)
    own = np.column_stack([np.ones(len(old.weights)), old.means, old.variances + old.means**2])
    far = np.column_stack([np.ones(len(old.weights)), old.means + 5, (old.means + 5) ** 2])
    settings = TrainSettings(variance_floor=1e-6)
    unchanged = extended_baum_welch(old, 50 * own, 50 * own, settings)
    np.testing.assert_allclose(unchanged.means, old.means)
    np.testing.assert_allclose(unchanged.variances, old.variances)
    moved = extended_baum_welch(old, 50 * own, 50 * own + 20 * far, settings)
    assert (moved.means < old.means).all()
    assert moved.variances.min() > 0.01
