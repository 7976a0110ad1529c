// Saves the picture on screen, which takes nothing from the link.

/**
 * @param {HTMLCanvasElement} picture
 * @param {number} shape Width over height, as drawn; the file gets square pixels.
 * @param {string} camera
 * @param {Date} taken
 */
export function saveStill(picture, shape, camera, taken) {
  const canvas = document.createElement("canvas");
  canvas.width = Math.round(picture.height * shape);
  canvas.height = picture.height;
  canvas.getContext("2d")?.drawImage(picture, 0, 0, canvas.width, canvas.height);
  const localTime = new Date(taken.getTime() - 60_000 * taken.getTimezoneOffset()).toISOString().slice(0, 19);
  canvas.toBlob((file) => {
    if (!file) return;
    const link = document.createElement("a");
    link.href = URL.createObjectURL(file);
    link.download = `${camera}_${localTime}`.replace(/[^\p{L}\p{N}_]+/gu, "-").concat(".png");
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
}
