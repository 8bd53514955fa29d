"""Where each stored file lies. docs/stages.md says what they hold."""

from pathlib import Path

from msdhmm.settings import Task

# Beside the data directories: for the user to correct, and all that stage 0 made of it.
SPELLING, STORED_SPELLING = "spelling.yaml", "spelling.json"
# In a data directory.
CONDITIONS = "utt2condition"  # of a noisy one
# In a lang directory.
LEXICON = "lexicon.txt"
WORD_ENDS = "word_ends.json"  # of a language from spelling
SOURCE_LEXICON = "source_lexicon.txt"  # also in a system's folder, if its text is read with it
# In a system's folder.
MODEL_FILE, CLASSIFIER_FILE = "final.npz", "tone_classifier.npz"
ALIGNER_FILE = "aligner.npz"  # the model that finds main vowels
NETWORK_FILE = "network.npz"  # if there is one, it scores the leaves in the Gaussians' place
SMALL_NETWORK_FILE = "small_network.npz"  # does so too, with no encoder
EAR_FILE = "ear.npz"
EXPORTED = "exported.json"  # marks the compact form
# In a pretrained encoder's folder.
ENCODER_CONFIG, ENCODER_WEIGHTS = "config.json", "model.safetensors"
TOKENIZER = "tokenizer.json"  # only rescoring needs it
# In a decode folder.
HYPOTHESES, WEIGHTS, LATTICES = "hyp.txt", "weights.json", "lattices.npz"
FULL_TONES = "full_tones.txt"
MODEL_VERSION = 5
PROBABILITIES = "probabilities.txt"
TRANSFORMS = "trans.scp"  # the speakers' fMLLR transforms

LOSSLESS_SUFFIXES = frozenset(
    ".wav .wave .bwf .rf64 .w64 .flac .sph .aif .aiff .aifc .au .caf .wv .ape .tta".split()
)
AUDIO_SUFFIXES = LOSSLESS_SUFFIXES | frozenset(
    ".mp3 .mpga .ogg .oga .opus .spx .m4a .aac .amr .awb .3gp .3ga .3gpp .wma .webm .weba "
    ".silk".split()
)
# Video, and rarer audio. Such a file often lies beside the WAV that was taken from it.
VIDEO_SUFFIXES = frozenset(
    ".mp4 .m4v .mov .mkv .avi .flv .f4v .ts .mts .m2ts .mpg .mpeg .vob .wmv .asf .ogv .3g2 .mxf "
    ".rm .rmvb .m4b .mka .mp2 .ac3 .eac3 .3gp2 .3gpp2 .m4r .f4a .qt .qta .m2t .mpe .mpa "
    ".adts .ra .ogm .ogx .divx .dss .nist".split()
)


def reference_file(data: Path, task: Task) -> Path:
    """Return the file of a data directory that a task is scored against."""
    return data / ("text" if task == "word" else "syllables")


def varied_folder(data: Path, system: str) -> Path:
    """Return the folder of the augmented copies of a training set, for a system's network."""
    return data.with_name(f"{data.name}_varied_{system}")


def syllables_file(lang: Path, units: str) -> Path:
    return lang / units / "syllables.txt"


def questions_file(lang: Path, units: str, tree: str) -> Path:
    return lang / units / f"questions_{tree}.txt"


def ngram_file(lang: Path, task: str) -> Path:
    return lang / f"{task}.arpa.gz"


def decode_folder(exp: Path, data: Path, task: Task) -> Path:
    """Return the folder of a system's results for a data directory and a task."""
    return exp / f"decode_{data.resolve().name}_{task}"


def tasks_folder(exp: Path) -> Path:
    """Return a system's folder of tasks, laid out as a lang directory, with a TASK.json each."""
    return exp / "tasks"


def tuning_file(exp: Path, task: Task) -> Path:
    """Return the file that holds a system's tuned settings for a task."""
    return tasks_folder(exp) / f"{task}.json"
