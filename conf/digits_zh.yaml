# Mandarin digit strings, with whole-word models. 1 is yi1 or yao1.
#   ./run.sh --conf conf/digits_zh.yaml                  # synthetic speech
#   ./run.sh --conf conf/digits_zh.yaml --corpus DIR     # SPEAKER/NAME.wav, and 138 or 一三八 in NAME.txt
# To train and test in noise, add --set noise.dir=NOISES --set features.whiten_noise=true.
language: mandarin_digits
corpus: {layout: folders, demo_without_dir: true}

features: {mel_bins: 23, cepstra: 13, use_energy: true, voicing_threshold: 0.5}

lang:
  word_lm: {order: 0} # a free loop

units: word
streams:
  spectrum: {features: [mfcc, d_mfcc, dd_mfcc], mixtures: 3, normalise: speaker}
# Recordings are often trimmed to their speech, and a cheap pause would then learn the fricatives.
pauses: {start_from: unvoiced, cost: 40, min_frames: 15}
trees:
  pitch: {roots: base}
train: {transcripts: words, aligned_passes: 4, passes: 4, variance_floor: 0.01}
decode: {tasks: [word], acoustic_look_ahead: false, max_active: 2000}

systems:
  mfcc:
    states: 10
    duration_weight: 1 # or 五五 would cost less as one long 五
    train: {passes: 14}

  msd:
    states: 10
    duration_weight: 1
    start_from: mfcc
    streams:
      f0: {features: [log_f0, d_log_f0, dd_log_f0, long_span], tree: pitch, mixtures: 3}
