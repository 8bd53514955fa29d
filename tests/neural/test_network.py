import numpy as np
import pytest
import torch

from msdhmm.features.store import RawFeatures, SpeakerStats
from msdhmm.neural.encoding import MEL_BINS
from msdhmm.neural.inputs import CONTOURS, Inputs
from msdhmm.neural.network import Network, NetworkScorer
from msdhmm.neural.torch_network import Optimiser, TorchNetwork, _orthogonalise
from msdhmm.neural.training import _take_layers
from msdhmm.runtime.errors import UserError
from msdhmm.settings import NetworkSettings

CLASSES = {"spectrum": 11, "pitch": 7, "tone": 6}
INPUTS = 2 * (MEL_BINS + 6)


def networks():
    torch.manual_seed(0)
    theirs = TorchNetwork(INPUTS, CLASSES, NetworkSettings(width=24, blocks=5)).eval()
    theirs.mean.normal_()
    theirs.scale.uniform_(0.5, 2)
    arrays = {name: tensor.numpy() for name, tensor in theirs.state_dict().items()}
    for tree, size in CLASSES.items():
        arrays[f"{tree}.log_prior"] = torch.log_softmax(torch.randn(size), 0).numpy()
    return Network(arrays, 5, None, "encoding_mel", []), theirs


def features(hertz):
    rng = np.random.default_rng(0)
    pitch = np.column_stack([hertz, rng.random(len(hertz))]).astype(np.float32)
    cepstra = rng.normal(size=(len(hertz), 13)).astype(np.float32)
    encoding = rng.normal(size=((len(hertz) + 1) // 2, 2 * MEL_BINS)).astype(np.float32)
    return RawFeatures(cepstra, pitch, SpeakerStats.of(cepstra, pitch), encoding=encoding)


@pytest.mark.parametrize("length", [1, 5, 40])
def test_a_stored_network_gives_pytorchs_posteriors(tmp_path, length):
    ours, theirs = networks()
    ours.save(tmp_path)
    rows = torch.randn(length, INPUTS)
    for tree, found in Network.load(tmp_path).log_posteriors(rows.numpy()).items():
        expected = torch.log_softmax(theirs(rows)[tree], dim=1).detach()
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_a_network_starts_from_anothers_hidden_layers_whatever_its_trees(tmp_path):
    stored, _ = networks()
    stored.save(tmp_path)
    new = TorchNetwork(INPUTS, CLASSES | {"spectrum": 20}, NetworkSettings(width=24, blocks=5))
    file = tmp_path / "network.npz"
    _take_layers(new, file, outputs_too=False)
    for name, tensor in new.state_dict().items():
        assert np.array_equal(tensor, stored.arrays[name]) != name.startswith("outputs.")
    with pytest.raises(UserError, match="another encoder, width or number of blocks"):
        _take_layers(
            TorchNetwork(INPUTS, CLASSES, NetworkSettings(width=24)), file, outputs_too=False
        )


def test_unvoiced_frames_have_a_flag_and_no_invented_pitch():
    hertz = np.concatenate([np.linspace(100, 130, 20), np.zeros(9), np.linspace(200, 180, 20)])
    pitch = Inputs.of(features(hertz)).pitch
    np.testing.assert_array_equal(pitch[:, 0], hertz > 0)
    assert not pitch[hertz == 0, CONTOURS].any() and pitch[hertz > 0, CONTOURS].any(axis=1).all()


@pytest.mark.parametrize("hertz", [[0], [120], [0] * 7, [120, 0, 130] * 4])
def test_every_frame_gets_a_finite_score_for_every_leaf(hertz):
    scores = NetworkScorer(networks()[0], np.full(11, 0.5, np.float32))(features(np.array(hertz)))
    assert scores.table.shape == (len(hertz), 11 + 7) and np.isfinite(scores.table).all()


@pytest.mark.parametrize("shape", [(12, 40), (40, 12)])
def test_muons_update_has_the_gradients_directions_at_nearly_equal_sizes(shape):
    torch.manual_seed(0)
    gradient = torch.randn(shape) * torch.linspace(0.1, 3, shape[1])
    u, _, v = torch.linalg.svd(gradient, full_matrices=False)
    in_its_basis = (u.T @ _orthogonalise(gradient) @ v.T).numpy()
    np.testing.assert_allclose(in_its_basis, np.diag(np.diag(in_its_basis)), atol=1e-3)
    np.testing.assert_allclose(np.diag(in_its_basis), 1, atol=0.35)


def test_the_optimiser_fits_a_batch():
    _, network = networks()
    optimiser, rows, targets = Optimiser(network), torch.randn(20, INPUTS), torch.arange(40) % 6
    for _ in range(60):
        outputs = network(rows).values()
        loss = sum(torch.nn.functional.cross_entropy(each, targets) for each in outputs)
        loss.backward()
        optimiser.step(0.01)
    assert loss < 0.1
