// Record from the microphone until the speaker stops.

import { STEP_SECONDS, isFinished, speechIn } from "./endpoint.js";
import { NO_SERVER } from "./server.js";
import { asWav } from "./wav.js";

const LEAD_SECONDS = 0.4, CLIPPED_SHARE = 0.003;
const REFUSALS = {
  NotAllowedError: "The microphone was refused. Allow it beside the address bar, or choose a file.",
  NotFoundError: "No microphone was found. Plug one in, or choose a file.",
  NotReadableError: "Another program is using the microphone. Close it, or choose a file.",
};
const energyOf = (samples) => samples.reduce((sum, value) => sum + value * value, 0);

async function openMicrophone() {
  if (!navigator.mediaDevices) {
    throw new Error("Browsers give the microphone only to https:// pages. Choose a file instead.");
  }
  // What browsers do to clean up a call also bends the voice.
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false, channelCount: { ideal: 2 } };
  try {
    return await navigator.mediaDevices.getUserMedia({ audio });
  } catch (error) {
    throw new Error(REFUSALS[error.name] ?? "The microphone could not be opened. Choose a file.");
  }
}

async function tapOn(microphone, context) {
  const stream = await microphone;
  await context.audioWorklet.addModule("worklet.js").catch(() => { throw new Error(NO_SERVER); });
  const tap = new AudioWorkletNode(context, "tap");
  context.createMediaStreamSource(stream).connect(tap).connect(context.destination);
  await context.resume();
  return { port: tap.port, track: stream.getTracks()[0] };
}

// The speech on the louder channel, with a little of the room around it.
function trimmed(channels, levels, rate) {
  const loud = speechIn(levels), step = Math.round(STEP_SECONDS * rate), lead = LEAD_SECONDS / STEP_SECONDS;
  if (!loud.length) throw new Error("Nothing was heard. Check the microphone, come closer, and try again.");
  const [left, right] = channels.map((samples) => samples.slice(Math.max(loud[0] - lead, 0) * step, (loud.at(-1) + 1 + lead) * step));
  const samples = energyOf(right) > energyOf(left) ? right : left, clipped = samples.filter((value) => Math.abs(value) > 0.985);
  return { audio: new Blob([asWav(samples, rate)], { type: "audio/wav" }), isClipped: clipped.length > CLIPPED_SHARE * samples.length };
}

// Resolves with { audio, isClipped } when what is `due` has been said, or when `signal` aborts;
// or with null if it aborts before any sound has come. `onLevel` is first called once sound comes.
export async function record({ due, mostSeconds, signal, onLevel }) {
  // Long buffers, or a busy device drops parts of the speech. It is made within the press, as iPhones ask.
  const context = new AudioContext({ latencyHint: "playback" }), microphone = openMicrophone();
  const channels = [[], []], levels = [], step = Math.round(STEP_SECONDS * context.sampleRate);
  let tap;
  try {
    await new Promise((stop, fail) => {
      signal.addEventListener("abort", stop);
      const take = ({ data }) => {
        channels.forEach((samples, side) => samples.push(...data[side]));
        if (channels[0].length < step * (levels.length + 1)) return;
        levels.push(Math.sqrt(Math.max(...channels.map((samples) => energyOf(samples.slice(-step)))) / step));
        onLevel(levels.at(-1));
        if (isFinished(levels, due) || levels.length * STEP_SECONDS > mostSeconds - 1) stop();
      };
      tapOn(microphone, context).then((opened) => {
        tap = opened;
        if (!signal.aborted) tap.port.onmessage = take;
        tap.track.addEventListener("ended", stop);
      }, fail);
    });
  } finally {
    if (tap) tap.port.onmessage = null;
    microphone.then((stream) => stream.getTracks().forEach((track) => track.stop()), () => {}); // even one that is allowed later
    context.close();
  }
  return signal.aborted && !levels.length ? null : trimmed(channels, levels, context.sampleRate);
}
