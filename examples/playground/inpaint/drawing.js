// What the three canvases show.

/** From sure to unsure. The legend in style.css has the same colours. */
const RAMP = [
  [38, 46, 96],
  [124, 52, 138],
  [222, 88, 84],
  [255, 226, 130],
];
const KNOWN = [16, 20, 40];

export function show(canvas, image) {
  [canvas.width, canvas.height] = [image.width, image.height];
  canvas.getContext('2d').putImageData(image, 0, 0);
}

export function withHoles(picture, erased) {
  const image = new ImageData(picture.data.slice(), picture.width);
  erased.forEach((gone, at) => gone && (image.data[4 * at + 3] = 0));
  return image;
}

function rampColour(share) {
  const place = Math.min(0.999, share) * (RAMP.length - 1);
  const [from, to] = RAMP.slice(Math.floor(place));
  return from.map((level, channel) => level + (place % 1) * (to[channel] - level));
}

/** The deviations of the erased pixels in colour, and those that the ends of the ramp stand for. */
export function doubtMap({ width, height }, erased, sd) {
  const sorted = sd?.filter((_, at) => erased[at]).sort() ?? [0];
  // A few extreme pixels should not darken all the others.
  const ends = [0, 0.99].map((share) => sorted[Math.floor(share * sorted.length)]);
  const colourOf = (at) => rampColour((sd[at] - ends[0]) / (ends[1] - ends[0] || 1));
  const image = new ImageData(width, height);
  erased.forEach((gone, at) => image.data.set([...(gone && sd ? colourOf(at) : KNOWN), 255], 4 * at));
  return { image, ends };
}
