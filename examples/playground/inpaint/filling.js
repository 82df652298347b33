// A picture is three matrices: brightness, and how far blue and red lie from it.
import { complete } from '../lowrank/index.js';

const [RED, GREEN, BLUE] = [0.299, 0.587, 0.114];
/** Brightness is first shown after these few iterations, so that there is something to watch. */
const PREVIEWS = [1, 4];

function channelsOf({ data }, erased) {
  const channel = (value) => Float64Array.from(erased, (gone, at) => (gone ? NaN : value(4 * at)));
  const brightness = (at) => RED * data[at] + GREEN * data[at + 1] + BLUE * data[at + 2];
  return [brightness, (at) => data[at + 2] - brightness(at), (at) => data[at] - brightness(at)].map(channel);
}

/** The picture with its erased pixels replaced. A colour channel that is not ready yet counts as grey. */
function merged(picture, erased, [brightness, blues, reds]) {
  const result = new ImageData(picture.data.slice(), picture.width);
  erased.forEach((gone, at) => {
    if (!gone) return;
    const [light, blue, red] = [brightness[at], blues?.[at] ?? 0, reds?.[at] ?? 0];
    result.data.set([light + red, light - (RED * red + BLUE * blue) / GREEN, light + blue], 4 * at);
  });
  return result;
}

/** Yields better and better versions of the picture, each with the standard deviations of its brightness. */
export async function* fillIn(picture, erased, { smooth, signal, onProgress }) {
  const channels = channelsOf(picture, erased);
  const passes = [...PREVIEWS.map((iterations) => [0, iterations]), [0], [1], [2]];
  const estimates = [];
  let doubts;
  for (const [channel, iterations] of passes) {
    const { values, sd, info } = await complete(
      { rows: picture.height, columns: picture.width, values: channels[channel] },
      {
        smooth,
        standardize: false,
        iterations,
        signal,
        onProgress: (progress) => iterations || onProgress((channel + progress.iteration / progress.iterations) / 3),
      },
    );
    signal.throwIfAborted();
    estimates[channel] = values;
    if (channel === 0) doubts = sd;
    yield { filled: merged(picture, erased, estimates), sd: doubts, model: info.model };
  }
}

/** The root mean square error of the erased pixels, on the scale of 0 to 255. */
export function errorOf(filled, picture, erased) {
  const squares = filled.data.reduce((sum, value, at) => sum + (value - picture.data[at]) ** 2, 0);
  return Math.sqrt(squares / (3 * erased.reduce((count, gone) => count + gone, 0)));
}
