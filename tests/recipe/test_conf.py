from dataclasses import replace

import pytest
from support.scripts import ROOT

from msdhmm.recipe.conf import find_overlay, load_conf, stage_of
from msdhmm.recipe.conf_checks import check_question_files
from msdhmm.runtime.errors import UserError
from msdhmm.settings import corpus_path


def conf(tmp_path, text, *overrides):
    (tmp_path / "mine.yaml").write_text(
        f"extends: {ROOT}/conf/recipe.yaml\n{text}\n", encoding="utf-8"
    )
    return load_conf(tmp_path / "mine.yaml", overrides)


@pytest.mark.parametrize("path", sorted(ROOT.glob("conf/**/*.yaml")), ids=lambda path: path.name)
def test_every_conf_loads(path):
    overlay = path.parent.name == "with"
    settings = load_conf(ROOT / "conf/demo.yaml", [], [path]) if overlay else load_conf(path)
    assert min(stage_of(name, settings) for name in settings.systems) == 3


def test_settings_pass_from_file_to_system_and_set_wins(tmp_path):
    text = "train: {variance_floor: 1e-3}\nsystems:\n  mine: {like: tri, streams: {f0: null}}"
    systems = conf(tmp_path, text, "systems.tri.trees.pitch.leaves=77", "decode.beam=9").systems
    mine = systems["mine"]
    assert (mine.train.variance_floor, mine.decode.beam, mine.context) == (0.001, 9, "tri")
    assert (mine.trees["pitch"].leaves, mine.trees["pitch"].roots) == (77, "tone")
    assert systems["tri"].streams.keys() - mine.streams.keys() == {"f0"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "decode:\n  beem: 3",
            r'mine.yaml, line 3: decode.beem is not a setting. Did you mean "beam"',
        ),
        ("decode: {beam: wide}", 'line 2: decode.beam must be a number, not "wide"'),
        ("decode: {beam: .nan}", "decode.beam must be a number"),
        ("decode: {beam: -1}", "decode.beam must be at least"),
        ("language:", "line 2: language has no value"),
        ("decode: {tune: 1}", "true or false"),
        ("train: {passes: 2.5}", "a whole number"),
        ("train: {passes: yes}", "a whole number"),
        ("decode: {tasks: [tones]}", 'Did you mean "tone"'),
        ("decode: 3", "key: value"),
        ("decode: {}\ndecode: {}", "line 3: decode is set twice"),
        ("decode: [", "not valid YAML"),
        ("streams: {f0: {features: [d_logf0]}}", 'line 2: .* Did you mean "log_f0"'),
        ("streams: {specturm: {mixtures: 3}}", 'Did you mean "spectrum"'),
        ("systems: {tri: {start_from: quin}}", "no system, or builds on this"),
        ("systems: {x: {like: y}}", "no system, or builds on this"),
        ("systems: {x: {context: tri}}", "needs alignments"),
        ("systems: {../x: {}}", "cannot name a folder"),
        ("streams: {spectrum: {dynamic: [cubic_f0, log_f0]}}", "dynamic needs a contour"),
        (
            "streams: {spectrum: {dynamic: [cubic_f0, d_cubic_f0], estimate_pitch: true}}",
            "estimates one contour",
        ),
        ("corpus: {encoding: klingon}", "not an encoding"),
        ("features: {min_f0_hz: 600}", "below features.max_f0_hz"),
    ],
)
def test_a_bad_conf_gets_its_line_key_and_remedy(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        conf(tmp_path, text)


def test_a_system_may_start_from_one_that_is_written_after_it(tmp_path):
    settings = conf(tmp_path, "systems: {tri: {start_from: second}, second: {like: mono}}")
    assert list(settings.systems)[:3] == ["mono", "second", "tri"]


def test_the_tone_comparisons_best_is_the_main_recipes():
    main, tones = (
        load_conf(ROOT / "conf" / name).systems
        for name in ("mandarin_bench.yaml", "compare/tones.yaml")
    )
    ours, theirs = "mmi", "best"
    while ours:
        assert replace(main[ours], start_from=None, decode=None) == replace(
            tones[theirs], start_from=None, decode=None
        )
        ours, theirs = main[ours].start_from, tones[theirs].start_from


def test_a_bad_override_is_named(tmp_path):
    with pytest.raises(UserError, match=r"--set train\.pases=3: train\.pases is not a setting"):
        conf(tmp_path, "", "train.pases=3")
    with pytest.raises(UserError, match="expected key=value"):
        conf(tmp_path, "", "passes")


def test_overlays_go_over_the_conf_in_turn_and_set_goes_over_them(tmp_path):
    (tmp_path / "wide.yaml").write_text("systems: {tdnn: {network: {width: 512, blocks: 9}}}")
    folders = [tmp_path, ROOT / "conf/with"]
    overlays = [find_overlay(name, folders) for name in ("tdnn", "wide")]
    systems = load_conf(
        ROOT / "conf/demo.yaml", ["systems.tdnn.network.blocks=3"], overlays
    ).systems
    network = systems["tdnn"].network
    assert (network.width, network.blocks, network.encoder, network.wanted) == (512, 3, None, True)
    assert systems.pop("tdnn").start_from == "sat"
    assert systems == load_conf(ROOT / "conf/demo.yaml").systems
    with pytest.raises(UserError, match='Did you mean "neural"'):
        find_overlay("nueral", folders)


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(ROOT.glob("conf/**/*.yaml")) if path.parent.name != "with"],
    ids=lambda path: path.name,
)
def test_the_networks_go_over_every_conf(path):
    settings = load_conf(path, [], [ROOT / f"conf/with/{name}.yaml" for name in ("neural", "tdnn")])
    neural, tdnn = settings.systems["neural"], settings.systems["tdnn"]
    assert neural.start_from == tdnn.start_from and stage_of("neural", settings) == 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("decode:\n\tbeam: 3", "line 3: YAML does not take the tab"),
        ("decode:\n  beam: 3\n\ttune: no", "line 4: YAML does not take the tab"),
        ("decode:\n\xa0\xa0beam: 3", "line 3: YAML does not take the no-break space"),
        ("decode:\n  beam:\xa03", "line 3: YAML does not take the no-break space"),
        ("decode: {beam:\xa03}", "line 2: YAML does not take the no-break space"),
        ("decode:\n\u3000beam: 3", "line 3: YAML does not take the ideographic space"),
        ("language：mandarin", "line 2: YAML does not take the fullwidth colon"),
    ],
)
def test_a_character_that_only_looks_right_is_named(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        conf(tmp_path, text)


def test_such_characters_may_stand_in_values_and_comments(tmp_path):
    text = "corpus:\n  dir: 录音\u3000一：二\t# a\xa0note\ndecode: {beam: 3,\n\ttune: no}"
    assert conf(tmp_path, text).corpus.dir == "录音\u3000一：二"


@pytest.mark.parametrize("name", ["mandrin", "Mandarin", "zh", "yoruba"])
def test_a_language_that_we_lack_is_told_the_choices_once(tmp_path, name):
    choices = r'no language has that name. Choose from: cantonese, [\w, ]*vietnamese\. .* "lexicon"'
    with pytest.raises(UserError, match=f'language.* cannot be "{name}", as {choices}'):
        conf(tmp_path, f"language: {name}")


def test_a_confs_own_search_reaches_the_recipes_systems(tmp_path):
    systems = conf(tmp_path, "decode: {max_active: 5000, acoustic_look_ahead: false}").systems
    for name in ("mono", "tri", "quin", "sat"):
        assert systems[name].decode.max_active == 5000
        assert not systems[name].decode.acoustic_look_ahead


@pytest.mark.parametrize("name", ["neural", "tdnn"])
def test_a_networks_narrow_search_looks_ahead_over_a_conf_that_does_not(name):
    settings = load_conf(
        ROOT / "conf/compare/vietnamese.yaml", [], [ROOT / f"conf/with/{name}.yaml"]
    )
    assert not settings.systems["s01"].decode.acoustic_look_ahead
    assert settings.systems[name].decode.acoustic_look_ahead


@pytest.mark.parametrize("text", ["extends: recipe", "extends: recipe.yaml", "language: mandarin"])
@pytest.mark.parametrize("name", ["mine.yaml", "recipe.yaml"])
def test_a_conf_in_any_folder_gets_the_recipe(tmp_path, text, name):
    (tmp_path / name).write_text(text)
    assert load_conf(tmp_path / name) == load_conf(ROOT / "conf/recipe.yaml")


def test_a_file_beside_the_conf_wins_and_systems_without_streams_get_the_recipes(tmp_path):
    (tmp_path / "recipe.yaml").write_text("systems: {only: {}}")
    (tmp_path / "mine.yaml").write_text("extends: recipe")
    systems = load_conf(tmp_path / "mine.yaml").systems
    assert list(systems) == ["only"] and list(systems["only"].streams) == ["spectrum", "f0"]


def test_a_tree_belongs_to_the_systems_that_have_a_stream_on_it(tmp_path):
    text = "trees: {voice: {leaves: 9}}\nsystems: {tri: {streams: {f0: {scp: a.scp, tree: voice}}}}"
    systems = conf(tmp_path, text).systems
    assert list(systems["mono"].trees) == ["spectrum", "pitch"]
    assert systems["tri"].trees["voice"] == replace(systems["tri"].trees["pitch"], leaves=9)
    assert systems["tri"].streams["f0"].features == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trees: {pich: {leaves: 9}}", 'line 2: .*is no stream\'s tree. Did you mean "pitch"'),
        ("streams: {a: {columns: [0]}}", "needs scp"),
        ("streams: {a: {scp: a.scp, features: [mfcc]}}", "cannot go with features"),
        ("streams: {a: {scp: pitch.scp}}", "which msdhmm itself writes"),
        ("streams: {a: {scp: /x/a.scp}}", "in each data directory"),
        ("streams: {a: {scp: a.scp, columns: [-1]}}", "at least 0"),
        ("streams: {a: {scp: a.scp}}\nnoise: {white: true}", "no stream can come from an scp"),
        ("streams: {a: {features: [creak]}}", "needs voice_quality"),
        (
            "streams: {f0: {tree: v}}\nsystems: {n: {like: tri, network: {epochs: 1}}}",
            'with the tree "v"',
        ),
    ],
)
def test_faults_in_streams_and_trees_of_ones_own(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        conf(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "near"),
    [("pich", "pitch"), ("PITCH", "pitch"), ("spectral", "spectrum"), ("larnyx", "larynx")],
)
def test_a_new_tree_that_is_nearly_another_must_be_listed(tmp_path, name, near):
    text = "streams: {mine: {scp: a.scp, tree: larynx}}\ntrees: {larynx: {leaves: 300}}"
    with pytest.raises(UserError, match=f'f0.tree is "{name}", but there is a tree "{near}"'):
        conf(tmp_path, text, f"streams.f0.tree={name}")
    listed = conf(tmp_path, text, f"streams.f0.tree={name}", f"trees.{name}={{}}")
    assert name in listed.systems["tri"].trees
    assert "voice" in conf(tmp_path, text, "streams.f0.tree=voice").systems["tri"].trees


@pytest.mark.parametrize("value", ["0-2", "[0-2]", "0,2", "0 2", "0..2", "0:2"])
@pytest.mark.parametrize("key", ["streams.f0.columns", "noise.test_snrs"])
def test_a_range_is_told_to_be_a_list(tmp_path, key, value):
    with pytest.raises(UserError, match="must list each number"):
        conf(tmp_path, "", f"{key}={value}")


def test_a_file_is_found_beside_a_conf_unless_the_corpus_has_it(tmp_path):
    for folder in ("base", "corpus"):
        (tmp_path / folder).mkdir()
    (tmp_path / "base/base.yaml").write_text("trees: {pitch: {questions: q.hed}}", "utf-8")
    (tmp_path / "mine.yaml").write_text("extends: base/base.yaml", "utf-8")
    settings = load_conf(tmp_path / "mine.yaml", [f"corpus.dir={tmp_path / 'corpus'}"])
    with pytest.raises(UserError, match=r"beside the conf. Check trees.pitch.questions"):
        check_question_files(settings, settings.systems["tri"])
    for folder in ("base", ".", "corpus"):
        (tmp_path / folder / "q.hed").touch()
        assert corpus_path(settings, "q.hed") == tmp_path / folder / "q.hed"
        check_question_files(settings, settings.systems["tri"])
    (tmp_path / "base/words.txt").touch()
    settings = conf(tmp_path, f"search_path: [{tmp_path / 'base'}]")
    assert corpus_path(settings, "words.txt") == tmp_path / "base/words.txt"


def test_a_removed_stream_stays_out_of_the_systems_that_only_adjust_it(tmp_path):
    back = "systems: {back: {like: tri, streams: {f0: {features: [log_f0], tree: pitch}}}}"
    systems = conf(tmp_path, back, "streams.f0=null").systems
    assert [name for name, system in systems.items() if "f0" in system.streams] == ["back"]


def test_shared_passes_reach_the_recipes_tied_systems(tmp_path):
    systems = conf(tmp_path, "train: {passes: 5, aligned_passes: 2, beam: 300}").systems
    for train in (systems[name].train for name in ("tri", "quin", "sat")):
        assert (train.passes, train.aligned_passes, train.beam) == (5, 2, 300)
