"""Multi-core gradient descent on a network, and on a small one that is distilled from it.

PyTorch's own threads share each product, and then wait for the Python between. Here each thread
takes a part of the batch through the whole network, and later some of the weights' updates.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import torch
from torch import Tensor

from msdhmm.neural.examples import OUTPUTS, Example
from msdhmm.neural.torch_network import Optimiser, TorchNetwork

_LOSS_WEIGHTS = (1.0, 0.5, 0.5)  # of OUTPUTS
_TAUGHT_SHARE = 0.6  # of a small network's targets
_FRAME_SHARE = 0.05  # of cross-entropy beside the sequence criterion
_ROWS_A_SHAPE = 64  # in bfloat16, PyTorch prepares a product anew for each shape
_MOST_PARTS, _LEAST_ROWS = 4, 256  # a row beside a cut lacks its context

Criterion = Callable[[Tensor, Tensor], Tensor]  # logits, targets -> gradient


def outputs_of(
    network: TorchNetwork, example: Example, frames: slice, rng: torch.Generator | None = None
) -> Sequence[tuple[Tensor, Tensor]]:
    """Run the network on an example, and return the logits and targets of each of OUTPUTS."""
    rows, targets = (torch.from_numpy(part).to(network.mean.device) for part in example)
    logits = network(rows, frames, rng)
    return [(logits[name], targets[frames, column].long()) for column, name in enumerate(OUTPUTS)]


def _parts(batch: Example, most: int, half: bool) -> list[Example]:
    """Split a batch into at most `most` parts of equal length. A few rows may be dropped."""
    count = min(most, max(len(batch.rows) // _LEAST_ROWS, 1))
    rows = len(batch.rows) // count
    if half and rows > _ROWS_A_SHAPE:
        rows -= rows % _ROWS_A_SHAPE
    return [
        Example(batch.rows[first : first + rows], batch.targets[2 * first : 2 * (first + rows)])
        for first in range(0, count * rows, rows)
    ]


def _gradients(
    networks: Sequence[TorchNetwork],
    frames: slice,
    half: bool,
    criteria: Sequence[Criterion],
    batch: Example,
    rng: torch.Generator,
) -> list[tuple[float, Sequence[Tensor]]]:
    """Return each network's cross-entropy with the alignment, and its parameters' gradients.

    The gradient of −Σ q log softmax(z) is softmax(z) − q. For the first network q is 1 at the
    aligned class, and for a second it is that mixed with the first one's softmax. With sequence
    `criteria`, theirs is most of the first network's gradient.
    """
    results, taught = list[tuple[float, Sequence[Tensor]]](), list[Tensor]()
    for place, network in enumerate(networks):
        with torch.autocast("cpu", enabled=half):
            outputs = outputs_of(network, batch, frames, rng)
        loss, errors, share = 0.0, [], _TAUGHT_SHARE if place else 0.0
        for column, (logits, targets) in enumerate(outputs):
            error, weight = logits.detach().softmax(dim=1), _LOSS_WEIGHTS[column]
            aligned = torch.arange(len(targets)), targets
            loss -= weight * float(error[aligned].float().clamp(min=1e-30).log().mean())
            if place:
                error.sub_(taught[column], alpha=share)
            elif len(networks) > 1:
                taught.append(error.clone())
            error[aligned] -= 1 - share
            if criteria and not place:
                error *= _FRAME_SHARE
                if column < len(criteria):
                    error += criteria[column](logits.detach(), targets)
            errors.append(error.mul_(weight / len(targets)))
        every = [logits for logits, _ in outputs]
        results.append((loss, torch.autograd.grad(every, list(network.parameters()), errors)))
    return results


def prepare_thread(threads: int) -> None:
    """Set PyTorch's thread count for the calling thread, and flush slow denormals to zero."""
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)


def descend(
    optimisers: dict[TorchNetwork, Optimiser],
    batches: Iterator[tuple[Example, int]],
    rate: Callable[[float], float],
    seed: int,
    threads: int,
    half: bool,
    criteria: Sequence[Criterion] = (),
) -> Iterator[tuple[np.ndarray, int]]:
    """Take a gradient step on each batch; yield the networks' losses and its utterance count.

    `rate` maps the number of utterances seen to the learning rate. With `half`, matrix products are
    in bfloat16.
    """
    networks, done, step = list(optimisers), 0, 0
    most = 1 if networks[0].mean.is_cuda else min(threads, _MOST_PARTS)
    rngs = [torch.Generator().manual_seed(seed * most + part) for part in range(most)]
    with ThreadPoolExecutor(most, "", prepare_thread, (threads // most,)) as pool:
        coming = pool.submit(next, batches, None)
        while ready := coming.result():
            batch, count = ready
            # Neighbouring frames teach nearly the same, so a step takes the even or the odd ones.
            work = partial(_gradients, networks, slice(step % 2, None, 2), half, criteria)
            done_parts = list(pool.map(work, _parts(batch, most, half), rngs))
            coming = pool.submit(next, batches, None)
            for place, (network, optimiser) in enumerate(optimisers.items()):
                of_parts = zip(*(part[place][1] for part in done_parts), strict=True)
                for values, (first, *rest) in zip(network.parameters(), of_parts, strict=True):
                    values.grad = sum(rest, first) / len(done_parts)
                optimiser.step(rate(done + count / 2), pool)
            done, step = done + count, step + 1
            yield np.mean([[loss for loss, _ in part] for part in done_parts], axis=0), count
