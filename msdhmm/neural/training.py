"""Train the network on a Gaussian system's alignments, by cross-entropy on each tree's leaves."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.model.hmm import Model
from msdhmm.neural.examples import OUTPUTS, Example, Examples
from msdhmm.neural.network import Network
from msdhmm.neural.torch_network import Optimiser, TorchNetwork
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import Progress, log
from msdhmm.settings import TREES, NetworkSettings

_KIND, _VERSION = "checkpoint", 1
_LOSS_WEIGHTS = (1.0, 0.5, 0.5)  # of OUTPUTS
_BATCH_ROWS, _FEWEST_STEPS = 3000, 100  # a short epoch gets smaller batches
_WARM_UP, _DECAY = 0.02, 0.7  # shares of training in which the rate rises, and falls to zero
_SAMPLED_UTTERANCES = 200

History = list[dict[str, float]]


def _log_priors(train: Examples) -> dict[str, np.ndarray]:
    """Each leaf's share of the frames that training sees."""
    counts = {tree: np.ones(train.classes[tree]) for tree in TREES}
    for key in train.keys:
        targets, kept = train.targets(key)
        for column, own in enumerate(counts.values()):
            own += np.bincount(targets[kept, column], minlength=len(own))
    # A leaf that was hardly seen has a posterior that means little, which its prior must not lift.
    floored = {tree: np.maximum(own, np.median(own) / 10) for tree, own in counts.items()}
    return {
        f"{tree}.log_prior": np.log(n / n.sum(), dtype=np.float32) for tree, n in floored.items()
    }


def _new_network(train: Examples, settings: NetworkSettings) -> TorchNetwork:
    """With random weights, and the means and scales that standardise its inputs."""
    count, sums, squares = 0, np.zeros(1), np.zeros(1)
    for key in train.keys[:: 1 + len(train.keys) // _SAMPLED_UTTERANCES]:
        rows = train.plain(key).rows.astype(np.float64)
        count, sums, squares = count + len(rows), sums + rows.sum(0), squares + (rows**2).sum(0)
    torch.manual_seed(0)
    network, mean = TorchNetwork(len(sums), train.classes, settings), sums / count
    network.mean[:] = torch.from_numpy(mean)
    network.scale[:] = torch.from_numpy((squares / count - mean**2 + 1e-3) ** -0.5)
    return network


def _has_same_trees(model: Model, folder: Path) -> bool:
    others = Model.load(folder).trees
    return all(
        np.array_equal(*pair)
        for name in TREES
        for pair in zip(model.trees[name], others[name], strict=True)
    )


def _take_layers(network: TorchNetwork, folder: Path, outputs_too: bool) -> None:
    """From another system's network. Its output layers serve only for the same trees."""
    given = Network.load(folder).arrays
    hidden = {k: v for k, v in network.state_dict().items() if not k.startswith("outputs.")}
    own, theirs = (
        {k: tuple(v.shape) for k, v in each.items() if not re.search(r"^outputs|prior$", k)}
        for each in (hidden, given)
    )
    if own != theirs:
        raise UserError(
            f"{folder}: its network has another encoder, width or number of blocks. "
            "Give this one the same, or remove network.initial."
        )
    for name, tensor in (network.state_dict() if outputs_too else hidden).items():
        tensor.copy_(torch.from_numpy(given[name]))


def _outputs(
    network: TorchNetwork, example: Example, frames: slice
) -> Sequence[tuple[torch.Tensor, torch.Tensor]]:
    """The logits and the targets of each of OUTPUTS."""
    rows, targets = (torch.from_numpy(part).to(network.mean.device) for part in example)
    logits = network(rows, frames)
    return [(logits[name], targets[frames, column].long()) for column, name in enumerate(OUTPUTS)]


@torch.no_grad()
def _dev_accuracy(network: TorchNetwork, dev: Examples) -> dict[str, float]:
    """The share of frames of speech, in percent, whose likeliest class is the aligned one."""
    right, total = np.zeros(len(OUTPUTS)), 0
    for key in dev.keys:
        example = dev.plain(key)
        speech = example.targets[:, -1] > 0
        for column, (logits, targets) in enumerate(_outputs(network, example, slice(None))):
            right[column] += (logits.argmax(dim=1) == targets).cpu().numpy()[speech].sum()
        total += speech.sum()
    return dict(zip(OUTPUTS, (100 * right / max(total, 1)).tolist(), strict=True))


def train_network(
    train: Examples, dev: Examples, settings: NetworkSettings, checkpoint: Path, threads: int
) -> tuple[dict[str, np.ndarray], History]:
    """The arrays of a `Network`, and each epoch's figures. It goes on from `checkpoint`, if any.

    Only one batch is in memory at a time. Dev is measured and shown, and decides nothing.
    """
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)
    network = _new_network(train, settings).to("cuda" if torch.cuda.is_available() else "cpu")
    priors = _log_priors(train)
    if settings.initial:
        initial = Path(settings.initial)
        _take_layers(network, initial, is_same := _has_same_trees(train.model, initial))
        if is_same:  # most of what the network knows still comes from the data that it had before
            priors = {name: Network.load(initial).arrays[name] for name in priors}
    optimiser, history = Optimiser(network), History()
    if checkpoint.exists():
        header, arrays = read_bundle(checkpoint, _KIND, _VERSION)
        optimiser.restore(arrays)
        history = header["history"]
        log.info(f"  resuming after epoch {len(history)}")

    frames = sum(train.store.frames[key] for key in train.keys)
    copies = max(math.ceil(settings.min_epoch_hours * 3600 / FRAME_SHIFT_SECONDS / frames), 1)
    size = min(_BATCH_ROWS, copies * frames // 2 // _FEWEST_STEPS)
    mean, each_epoch = network.mean.cpu().numpy(), copies * len(train.keys)
    progress = Progress("training the network", (settings.epochs - len(history)) * each_epoch)
    for epoch in range(len(history), settings.epochs):
        torch.manual_seed(epoch)  # by epoch, so that a resumed run is the same run
        rng, done, losses = np.random.default_rng(epoch), epoch * each_epoch, []
        order = [train.keys[i] for _ in range(copies) for i in rng.permutation(len(train.keys))]
        network.train()
        for step, (batch, count) in enumerate(train.batches(order, size, mean, rng)):
            # Neighbouring frames teach nearly the same, so a step takes the even or the odd ones.
            outputs = _outputs(network, batch, slice(step % 2, None, 2))
            loss = torch.stack(
                [w * cross_entropy(*pair) for w, pair in zip(_LOSS_WEIGHTS, outputs, strict=True)]
            ).sum()
            loss.backward()
            share = (done + count / 2) / (settings.epochs * each_epoch)
            optimiser.step(settings.learning_rate * min(share / _WARM_UP, 1, (1 - share) / _DECAY))
            done += count
            losses.append(loss.item())
            progress.advance(count)
        if not np.isfinite(losses).all():
            raise UserError("The network's training diverged. Lower network.learning_rate.")
        accuracy = _dev_accuracy(network.eval(), dev)
        history.append({"loss": float(np.mean(losses)), **accuracy})
        write_bundle(checkpoint, _KIND, _VERSION, {"history": history}, optimiser.arrays())
        log.info(
            f"  epoch {epoch + 1}/{settings.epochs}: loss {history[-1]['loss']:.2f}; dev frames "
            "right: " + ", ".join(f"{name} {value:.1f}%" for name, value in accuracy.items())
        )
    weights = {name: tensor.cpu().numpy() for name, tensor in network.state_dict().items()}
    return weights | priors, history
