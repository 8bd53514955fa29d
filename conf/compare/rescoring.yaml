# Zhang et al., "Main vowel domain tone modeling with lexical and prosodic analysis for Mandarin ASR".
#   ./run.sh --conf conf/compare/rescoring.yaml --corpus DIR
# On a plain Common Voice download, extend ../commonvoice_zh.yaml instead.
extends: ../mandarin_bench.yaml

features: {extras: [yin]}
decode: {tasks: [word, syllable], lm_weight: 13, max_active: 600}

systems:
  quin: null
  sat: null
  mmi: null

  # These only give alignments to the others.
  mono:
    decode: {tasks: []}
  tri: null
  vowels:
    units: main_vowel
    states: 2
    start_from: mono
    streams: {f0: null}
    train: {aligned_passes: 2, passes: 8, max_hours: 3}
    decode: {tasks: []}

  baseline:
    start_from: mono
    context: tri
    streams: {f0: null}

  # As the paper defines it: F0 and its deltas joined to the spectrum, with tonal units.
  embedded:
    like: baseline
    streams:
      spectrum:
        features: [mfcc, d_mfcc, dd_mfcc, yin_pchip_f0, d_yin_pchip_f0, dd_yin_pchip_f0]
    trees:
      spectrum: {roots: base_and_tone}

  # The paper's tree on the lattices of the embedded system, as its abstract has it.
  demisyllable:
    rescores: embedded
    classifier: {method: cart, tracker: yin, aligner: vowels, domain: demisyllable}

  main_vowel:
    like: demisyllable
    classifier: {domain: main_vowel}

  # The same where the first pass has no pitch, as its section 4.2 can be read.
  baseline_main_vowel:
    rescores: baseline
    classifier: &main_vowel {method: cart, tracker: yin, aligner: vowels, domain: main_vowel}

  # Beyond the paper: the main recipe's classifier, and its first pass.
  network:
    rescores: embedded
    classifier: {epochs: 20, hidden: 128}

  msd: {start_from: mono, context: tri, decode: {tasks: [word]}}

  msd_main_vowel:
    rescores: msd
    classifier: *main_vowel
