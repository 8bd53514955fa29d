// Passes the samples of each of the microphone's channels on to the page.
registerProcessor("tap", class extends AudioWorkletProcessor {
  process([channels]) {
    if (channels.length) this.port.postMessage([channels[0].slice(), channels.at(-1).slice()]);
    return true;
  }
});
