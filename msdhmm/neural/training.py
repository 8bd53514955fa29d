"""Train the network on a Gaussian system's alignments, by cross-entropy on each tree's leaves.

A small network, which does without the encoder, may train beside it on the same batches. Its
targets are in part the first one's posteriors (knowledge distillation).
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.io.file_names import NETWORK_FILE, SMALL_NETWORK_FILE
from msdhmm.model.acoustic_model import Model
from msdhmm.neural.descent import Criterion, descend, outputs_of, prepare_thread
from msdhmm.neural.examples import OUTPUTS, FrameExamples
from msdhmm.neural.inputs import Inputs
from msdhmm.neural.network import Network
from msdhmm.neural.sequence import LeafBigram, mmi_error
from msdhmm.neural.torch_network import Optimiser, TorchNetwork
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.extras import has_bfloat16
from msdhmm.runtime.progress import Progress, log
from msdhmm.settings import TREES, NetworkSettings

_KIND, _VERSION = "checkpoint", 1
_BATCH_ROWS, _FEWEST_STEPS = 3000, 100  # a short epoch gets smaller batches
_WARM_UP, _DECAY = 0.02, 0.7  # shares of training in which the rate rises, and falls to zero
_SAMPLED_UTTERANCES = 200
_SEQUENCE_RATE = 0.15  # of the learning rate

History = list[dict[str, float]]


def _log_priors(train: FrameExamples) -> dict[str, np.ndarray]:
    """Return the log of each leaf's share of the frames that training sees."""
    counts = {tree: np.ones(train.classes[tree]) for tree in TREES}
    for key in train.keys:
        targets, kept = train.targets(key)
        for column, seen in enumerate(counts.values()):
            seen += np.bincount(targets[kept, column], minlength=len(seen))
    # A leaf that was hardly seen has a posterior that means little, which its prior must not lift.
    floored = {tree: np.maximum(seen, np.median(seen) / 10) for tree, seen in counts.items()}
    return {
        f"{tree}.log_prior": np.log(n / n.sum(), dtype=np.float32) for tree, n in floored.items()
    }


def _sequence_criteria(train: FrameExamples, priors: Mapping[str, np.ndarray]) -> list[Criterion]:
    """Return the lattice-free MMI criterion of each tree."""
    criteria: list[Criterion] = []
    for column, tree in enumerate(TREES):
        alignments = (train.targets(key)[0][:, column] for key in train.keys)
        bigram = LeafBigram.of(alignments, train.classes[tree])
        log_prior = torch.tensor(priors[f"{tree}.log_prior"])
        criteria.append(partial(mmi_error, bigram=bigram, log_prior=log_prior))
    return criteria


def _new_network(train: FrameExamples, settings: NetworkSettings) -> TorchNetwork:
    """Make a network with random weights, and the means and scales that standardise its inputs."""
    count, sums, squares = 0, np.zeros(1), np.zeros(1)
    for key in train.keys[:: 1 + len(train.keys) // _SAMPLED_UTTERANCES]:
        rows = train.plain(key).rows.astype(np.float64)
        count, sums, squares = count + len(rows), sums + rows.sum(0), squares + (rows**2).sum(0)
    torch.manual_seed(0)
    network, mean = TorchNetwork(len(sums), train.classes, settings), sums / count
    network.mean[:] = torch.from_numpy(mean)
    network.scale[:] = torch.from_numpy((squares / count - mean**2 + 1e-3) ** -0.5)
    return network


def _small_network(
    large: TorchNetwork, train: FrameExamples, settings: NetworkSettings
) -> TorchNetwork:
    """Make the small network, which takes the large one's inputs except the encoder's outputs."""
    key = train.keys[0]
    encoded = Inputs.of(train.stores[key].features(key)).encoded
    columns = len(large.mean) - encoded.shape[1]
    smaller = replace(settings, width=settings.small_width, blocks=settings.small_blocks, dropout=0)
    small = TorchNetwork(columns, train.classes, smaller)
    small.mean[:], small.scale[:] = large.mean[:columns], large.scale[:columns]
    return small.to(large.mean.device)


def _has_same_trees(model: Model, folder: Path) -> bool:
    others = Model.load(folder).trees
    pairs = (pair for name in TREES for pair in zip(model.trees[name], others[name], strict=True))
    return all(np.array_equal(*pair) for pair in pairs)


def _take_layers(network: TorchNetwork, file: Path, outputs_too: bool) -> None:
    """Copy the weights of the network in `file` into `network`.

    The output layers are copied only with `outputs_too`, since they fit only the same trees.
    """
    given = Network.load(folder := file.parent, file.name).arrays
    hidden = {k: v for k, v in network.state_dict().items() if not k.startswith("outputs.")}
    ours, theirs = (
        {k: tuple(v.shape) for k, v in arrays.items() if not re.search(r"^outputs|prior$", k)}
        for arrays in (hidden, given)
    )
    if ours != theirs:
        raise UserError(
            f"{folder}: its network has another encoder, width or number of blocks. "
            "Give this one the same, or remove network.initial."
        )
    for name, tensor in (network.state_dict() if outputs_too else hidden).items():
        tensor.copy_(torch.from_numpy(given[name]))


def _train_on_sequences(
    network: TorchNetwork,
    train: FrameExamples,
    priors: Mapping[str, np.ndarray],
    settings: NetworkSettings,
    threads: int,
    half: bool,
) -> None:
    """Train by MMI on `sequence_hours` of random utterances, at a rate that falls to zero."""
    rng, keys = np.random.default_rng(settings.epochs), train.keys
    hours = train.frames * FRAME_SHIFT_SECONDS / 3600
    count = math.ceil(settings.sequence_hours / hours * len(keys))
    order = [keys[i] for i in np.resize(rng.permutation(len(keys)), count)]
    criteria = _sequence_criteria(train, priors)
    optimiser = Optimiser(network.train(), torch.bfloat16 if half else torch.float32)
    batches = train.batches(order, _BATCH_ROWS, network.mean.cpu().numpy(), rng)

    def rate(done: float) -> float:
        return _SEQUENCE_RATE * settings.learning_rate * (1 - done / count)

    steps = descend({network: optimiser}, batches, rate, settings.epochs, threads, half, criteria)
    with Progress("sequence training", count) as progress:
        for _, utterances in steps:
            progress.advance(utterances)


@torch.no_grad()
def _dev_accuracy(network: TorchNetwork, dev: FrameExamples) -> dict[str, float]:
    """Return for each output the percentage of speech frames whose aligned class is likeliest."""
    right, total = np.zeros(len(OUTPUTS)), 0
    for key in dev.keys:
        example = dev.plain(key)
        speech = example.targets[:, -1] > 0
        for column, (logits, targets) in enumerate(outputs_of(network, example, slice(None))):
            right[column] += (logits.argmax(dim=1) == targets).cpu().numpy()[speech].sum()
        total += speech.sum()
    return dict(zip(OUTPUTS, (100 * right / max(total, 1)).tolist(), strict=True))


def train_network(
    train: FrameExamples,
    dev: FrameExamples,
    settings: NetworkSettings,
    checkpoint: Path,
    threads: int,
) -> tuple[list[dict[str, np.ndarray]], History]:
    """Train, and return the arrays of the `Network` and of any small one, and the history.

    It goes on from `checkpoint`, if there is one. Only one batch is in memory at a time. Dev is
    measured and shown, and decides nothing.
    """
    prepare_thread(threads)
    network = _new_network(train, settings).to("cuda" if torch.cuda.is_available() else "cpu")
    priors = _log_priors(train)
    networks = {"": network}  # by the prefix of their names in the checkpoint and the history
    if settings.small_blocks:
        networks["small "] = _small_network(network, train, settings)
    if settings.initial:
        is_same = _has_same_trees(train.model, initial := Path(settings.initial))
        for net, name in zip(networks.values(), (NETWORK_FILE, SMALL_NETWORK_FILE), strict=False):
            if (initial / name).exists():
                _take_layers(net, initial / name, is_same)
        if is_same:  # most of what the network knows still comes from the data that it had before
            priors = {name: Network.load(initial).arrays[name] for name in priors}
    half, history = settings.bfloat16 and has_bfloat16(), History()
    precision = torch.bfloat16 if half else torch.float32
    optimisers = {prefix: Optimiser(net, precision) for prefix, net in networks.items()}
    if checkpoint.exists():
        header, arrays = read_bundle(checkpoint, _KIND, _VERSION)
        for prefix, optimiser in optimisers.items():
            optimiser.restore({name: arrays[prefix + name] for name in optimiser.arrays()})
        history = header["history"]
        log.info(f"  resuming after epoch {len(history)}")

    keys, frames = train.keys, train.frames
    copies = max(math.ceil(settings.min_epoch_hours * 3600 / FRAME_SHIFT_SECONDS / frames), 1)
    size = min(_BATCH_ROWS, copies * frames // 2 // _FEWEST_STEPS)
    mean, each_epoch = network.mean.cpu().numpy(), copies * len(train.keys)
    progress = Progress("training the network", (settings.epochs - len(history)) * each_epoch)
    learners = {networks[prefix]: optimiser for prefix, optimiser in optimisers.items()}

    def rate(epoch: int, done: float) -> float:
        share = (epoch + done / each_epoch) / settings.epochs
        return settings.learning_rate * min(share / _WARM_UP, 1, (1 - share) / _DECAY)

    for epoch in range(len(history), settings.epochs):
        rng, losses = np.random.default_rng(epoch), []  # by epoch, so a resumed run is the same run
        order = [keys[i] for _ in range(copies) for i in rng.permutation(len(keys))]
        network.train()
        batches = train.batches(order, size, mean, rng)
        for loss, count in descend(learners, batches, partial(rate, epoch), epoch, threads, half):
            losses.append(loss)
            progress.advance(count)
        if not np.isfinite(losses).all():
            raise UserError("The network's training diverged. Lower network.learning_rate.")
        history.append({})
        lines = []
        for (prefix, net), loss in zip(networks.items(), np.mean(losses, axis=0), strict=True):
            accuracy = _dev_accuracy(net.eval(), dev)
            history[-1] |= {prefix + k: v for k, v in {"loss": float(loss), **accuracy}.items()}
            shares = ", ".join(f"{name} {value:.1f}%" for name, value in accuracy.items())
            lines.append(f"{prefix}loss {loss:.2f}; dev frames right: {shares}")
        state = {p + k: v for p, opt in optimisers.items() for k, v in opt.arrays().items()}
        write_bundle(checkpoint, _KIND, _VERSION, {"history": history}, state)
        for line in lines:  # only now, so that an epoch that was shown is never done again
            log.info(f"  epoch {epoch + 1}/{settings.epochs}: {line}")
    if settings.sequence_hours:
        _train_on_sequences(network, train, priors, settings, threads, half)
    return [
        {name: tensor.cpu().numpy() for name, tensor in net.state_dict().items()} | priors
        for net in networks.values()
    ], history
