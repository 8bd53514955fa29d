// All that the page plays: recordings, a voice on this device, or hummed tones.
//
// It goes through one <audio> element, started within the press that asks for it. An iPhone
// allows that with its ringer off and after a call, when it would mute Web Audio.

import { asWav, partOf } from "./wav.js";

const HUM_RATE = 16000, HUM_SECONDS = 0.42, REST_SECONDS = 0.08, SEMITONES_A_LEVEL = 2.3;
const player = new Audio(), speech = window.speechSynthesis;
speech?.getVoices(); // some browsers list their voices only once they have been asked

export function hush() {
  player.pause();
  speech?.cancel();
}

// Plays a WAV file's bytes: all of it, or one syllable, by its [start, end] in seconds.
export function play(wav, span) {
  hush();
  URL.revokeObjectURL(player.src);
  player.src = URL.createObjectURL(new Blob([span ? partOf(wav, span[0] - 0.02, span[1] + 0.03) : wav], { type: "audio/wav" }));
  player.play().catch(() => { /* another sound took its place */ });
}

// Each contour is a tone's levels from 1 to 5. Level 3 is at `middleHz`.
export function hum(contours, middleHz) {
  const samples = [];
  for (const levels of contours.map((contour) => (contour.length ? contour : [3]))) {
    const length = Math.round(HUM_RATE * HUM_SECONDS * (0.7 + 0.15 * levels.length));
    for (let n = 0, phase = 0; n < length; n++) {
      const at = (n / length) * (levels.length - 1), before = Math.floor(at);
      const level = levels[before] + (at - before) * ((levels[before + 1] ?? 0) - levels[before]);
      phase += (2 * Math.PI * middleHz * 2 ** (((level - 3) * SEMITONES_A_LEVEL) / 12)) / HUM_RATE;
      // A phone's speaker is too small for the fundamental alone.
      const wave = [1, 2, 3, 4, 5].reduce((sum, harmonic) => sum + Math.sin(harmonic * phase) / harmonic, 0);
      samples.push(0.25 * wave * Math.min(1, Math.min(n, length - n) / (0.03 * HUM_RATE)));
    }
    samples.push(...new Float32Array(REST_SECONDS * HUM_RATE));
  }
  play(asWav(samples, HUM_RATE));
}

// The voice for a language tag that is installed on this device, if any. A remote one would send the text away.
export function localVoice(tag) {
  const languageOf = (name) => (/^(yue|zh\b.*\b(hk|mo|yue))\b/i.test(name.replaceAll("_", "-")) ? "yue" : name.toLowerCase().split(/[-_]/)[0].replace("cmn", "zh"));
  return speech?.getVoices().find((voice) => tag && voice.localService && languageOf(voice.lang) === languageOf(tag));
}

export function speak(text, voice, onFailure) {
  hush();
  const utterance = Object.assign(new SpeechSynthesisUtterance(text), { voice, lang: voice.lang, rate: 0.8 });
  utterance.onerror = ({ error }) => ["canceled", "interrupted"].includes(error) || onFailure();
  speech.speak(utterance);
}
