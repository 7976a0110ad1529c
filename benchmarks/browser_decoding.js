// Runs in a worker of the viewer's page. Each message decodes the stream once; the first brings it.

let coded;

self.onmessage = async ({ data: { modules, frames, paint } }) => {
  const { Decoder } = await import(`${modules}codec/decoder.js`);
  const { startingWeights } = await import(`${modules}codec/block/weights.js`);
  const { CanvasPainter } = await import(`${modules}paint/canvas.js`);
  const counts = await (await fetch(`${modules}codec/block/starting_counts_2.bin`)).arrayBuffer();
  const [decoder, painter] = [new Decoder(new Map([[2, startingWeights(counts, 2)]])), new CanvasPainter()];
  coded ??= frames.map((text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));
  const start = performance.now();
  for (const [id, data] of coded.entries()) {
    const { picture } = decoder.decode(data, id, id - 1);
    decoder.forget(id - 1);
    if (paint) (await painter.paint(picture)).close();
  }
  postMessage((performance.now() - start) / 1000);
};
