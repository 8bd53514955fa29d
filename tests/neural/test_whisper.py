import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from huggingface_hub import hf_hub_download
from huggingface_hub.errors import LocalEntryNotFoundError
from support.encoder import WIDTH, write_encoder

from msdhmm.neural.encoding import MEL_BINS, encode
from msdhmm.neural.onnx_graph import Session
from msdhmm.neural.pretrained import fetch, load_encoder
from msdhmm.neural.whisper import log_mel, standardise
from msdhmm.neural.whisper_decoder import Whisper
from msdhmm.neural.whisper_layers import Layers, _linear_weights

TINY = "openai/whisper-tiny"


@pytest.fixture(scope="module")
def hub_answers():
    """The hub's own client decides, so that a fault in our loader cannot skip a test."""
    try:
        for file in ("config.json", "model.safetensors"):
            hf_hub_download(TINY, file, token=False)
    except LocalEntryNotFoundError:
        pytest.skip(f"{TINY} is not downloaded, and the hub cannot be reached")


def sound(seconds):
    """A gliding tone in noise."""
    time = np.arange(round(16000 * seconds)) / 16000
    noise = np.random.default_rng(0).normal(0, 0.02, len(time))
    return (0.3 * np.sin(2 * np.pi * (300 * time + 200 * np.sin(time))) + noise).astype(np.float32)


@pytest.mark.slow
def test_the_encoder_is_that_of_transformers(hub_answers):
    ours, used = load_encoder(TINY, (2, 3), "", eight_bit=False)
    import torch
    from transformers import WhisperFeatureExtractor, WhisperModel

    samples = sound(30)  # their encoder takes no other length
    mel = WhisperFeatureExtractor()(samples, sampling_rate=16000, return_tensors="pt")
    np.testing.assert_allclose(log_mel(samples, 80), mel.input_features[0].T, atol=1e-3)
    with torch.no_grad():
        theirs = WhisperModel.from_pretrained(TINY).float().encoder
        states = theirs(mel.input_features, output_hidden_states=True).hidden_states
    expected = np.hstack([standardise(states[layer][0].numpy()) for layer in (2, 3)])
    np.testing.assert_allclose(ours(samples), expected, atol=5e-3)
    assert load_encoder(TINY, (2, 3), "", used.revision)[1] == used and len(used.revision) == 40


@pytest.mark.parametrize("seconds", [2.4, 2.42, 4.39, 9.0])
def test_a_recording_longer_than_the_window_keeps_every_row_in_its_place(tmp_path, seconds):
    def encoded(positions):
        # Without attention, a row depends on its neighbours alone.
        folder = write_encoder(tmp_path, positions=positions, attends=False)
        return load_encoder(str(folder), (), "", eight_bit=False)[0](sound(seconds))

    np.testing.assert_allclose(encoded(120), encoded(1500), atol=1e-4)


def test_eight_bit_weights_change_the_outputs_a_little(tmp_path):
    rounded, exact = (
        load_encoder(str(write_encoder(tmp_path)), (), "", eight_bit=eight_bit)[0](sound(3))
        for eight_bit in (True, False)
    )
    assert 0 < np.std(rounded - exact) < 0.03


@pytest.mark.parametrize("rows", [1, 7])
def test_the_largest_inputs_overflow_no_eight_bit_product(rows):
    weight = np.random.default_rng(0).uniform(-0.2, 1, (48, 64)).astype(np.float32)
    weights = _linear_weights("a", weight, True) | {"layers.0.fc2.bias": np.zeros(1)}
    graph = Layers(weights, 1)
    product = Session(graph, [graph.linear("a", graph.input("x"))])
    (found,) = product({"x": np.ones((rows, 64), np.float32)})
    np.testing.assert_allclose(found[-1], weights["a.weight"].sum(axis=0) * weights["a.step"], 1e-5)


def test_an_encoder_can_be_sent_to_a_cluster(tmp_path):
    encoder, _ = load_encoder(str(write_encoder(tmp_path)), (), "")
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(encoder))(sound(1)), encoder(sound(1)))


def test_the_runtime_keeps_no_record_for_its_makers(tmp_path):
    """With its telemetry on, it writes an identifier of the machine into the user's cache."""
    (home := tmp_path / "home").mkdir()
    env = {k: v for k, v in os.environ.items() if not k.startswith(("ORT_", "XDG_"))}
    code = "import sys, msdhmm.neural.pretrained as p; p.load_encoder(sys.argv[1], (), '')"
    folder = write_encoder(tmp_path / "encoder")
    subprocess.run([sys.executable, "-c", code, folder], env=env | {"HOME": str(home)}, check=True)
    assert not list(home.iterdir())


@pytest.mark.parametrize("length", [0, 1, 399, 400, 560, 721, 16000])
@pytest.mark.parametrize("rate", [8000, 16000])
def test_audio_of_any_length_has_a_finite_row_for_every_two_frames(tmp_path, length, rate):
    encoder, _ = load_encoder(str(write_encoder(tmp_path)), (), "")
    rows = encode(np.zeros(length, np.float32), rate, encoder)
    frames = max(1 + (length - rate // 40) // (rate // 100), 1)
    assert rows.shape == ((frames + 1) // 2, 2 * MEL_BINS + 2 * WIDTH) and np.isfinite(rows).all()


@pytest.mark.slow
def test_texts_in_one_tree_get_the_log_probabilities_of_transformers(hub_answers):
    folder = fetch(TINY, "", ["config.json", "tokenizer.json", "model.safetensors"], "")
    import torch
    from transformers import WhisperForConditionalGeneration, WhisperProcessor

    ours = Whisper(folder, "zh", eight_bit=False)
    samples, texts = sound(2), ["今天天气很好", "今天天气不好", "今天", "谢谢"]
    found = ours.log_probabilities(ours.encode(samples), texts)
    processor = WhisperProcessor.from_pretrained(TINY)
    processor.tokenizer.set_prefix_tokens("zh", "transcribe")
    mel = processor(samples, sampling_rate=16000, return_tensors="pt").input_features
    theirs = WhisperForConditionalGeneration.from_pretrained(TINY).float()
    with torch.no_grad():
        encoded = theirs.model.encoder(mel)
        for text, own in zip(texts, found, strict=True):
            tokens = torch.tensor(processor.tokenizer(text).input_ids[:-1])
            logits = theirs(encoder_outputs=encoded, decoder_input_ids=tokens[None]).logits[0]
            table = logits.log_softmax(1)
            expected = table[3:-1].gather(1, tokens[4:, None]).sum()
            expected += table[-1, ours._endings].logsumexp(0)
            assert own == pytest.approx(expected.item(), abs=0.05)


def test_packing_the_weights_changes_no_output(tmp_path, monkeypatch):
    encoder, _ = load_encoder(str(write_encoder(tmp_path)), (), "")
    unpacked = encoder(sound(1))
    monkeypatch.setattr("msdhmm.neural.whisper._FEW_FRAMES", 0)
    np.testing.assert_allclose(encoder(sound(1)), unpacked, atol=0.01)
    assert encoder._session.cache_info().currsize == 2
