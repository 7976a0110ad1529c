// Runs in a worker of the viewer's page. `modules` is the address of the viewer's files.

self.onmessage = async ({ data: { modules, frames, rounds } }) => {
  const { Decoder } = await import(`${modules}codec/decoder.js`);
  const { startingWeights } = await import(`${modules}codec/block/weights.js`);
  const { CanvasPainter } = await import(`${modules}paint/canvas.js`);
  const counts = await (await fetch(`${modules}codec/block/starting_counts.bin`)).arrayBuffer();
  const decoder = new Decoder(startingWeights(counts));
  const painter = new CanvasPainter();
  const coded = frames.map((text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));

  async function framesPerSecond(paint) {
    const start = performance.now();
    for (const [id, data] of coded.entries()) {
      const { picture } = decoder.decode(data, id, id - 1);
      decoder.forget(id - 1);
      if (paint) (await painter.paint(picture)).close();
    }
    return (1000 * coded.length) / (performance.now() - start);
  }

  const figures = { cold: await framesPerSecond(false), warm: [], painted: [] };
  for (let round = 0; round < rounds; round++) {
    figures.warm.push(await framesPerSecond(false));
    figures.painted.push(await framesPerSecond(true));
  }
  postMessage(figures);
};
