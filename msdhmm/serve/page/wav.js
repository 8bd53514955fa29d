// Sound as the bytes of a 16-bit mono WAV file, which is also what the server sends.

const HEADER_BYTES = 44;

export function asWav(samples, rate) {
  const bytes = new Uint8Array(HEADER_BYTES + 2 * samples.length), view = new DataView(bytes.buffer);
  for (const [at, text] of Object.entries({ 0: "RIFF", 8: "WAVEfmt ", 36: "data" })) bytes.set(new TextEncoder().encode(text), Number(at));
  const numbers = { 4: bytes.length - 8, 16: 16, 20: 0x10001, 24: rate, 28: 2 * rate, 32: 0x100002, 40: 2 * samples.length };
  for (const [at, number] of Object.entries(numbers)) view.setUint32(Number(at), number, true);
  samples.forEach((value, n) => view.setInt16(HEADER_BYTES + 2 * n, 32767 * Math.max(-1, Math.min(1, value)), true));
  return bytes;
}

// The part from `start` to `end` seconds, faded at its edges so that it does not click.
export function partOf(wav, start, end) {
  const view = new DataView(wav.buffer, wav.byteOffset, wav.length), rate = view.getUint32(24, true);
  const first = Math.max(Math.round(start * rate), 0), last = Math.min(Math.round(end * rate), (wav.length - HEADER_BYTES) >> 1);
  const fade = (n) => Math.min(1, Math.min(n, last - first - n) / (0.005 * rate));
  return asWav(Float32Array.from({ length: last - first }, (_, n) => (fade(n) * view.getInt16(HEADER_BYTES + 2 * (first + n), true)) / 32768), rate);
}

export const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
