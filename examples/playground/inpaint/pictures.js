// Pictures as ImageData: from a file, or drawn here.

/** Larger pictures are scaled down, because the work grows with the cube of the side. */
const LONGEST_SIDE = 128;
const LARGEST_FILE = 50 * 2 ** 20;

function drawn(width, height, draw) {
  const context = new OffscreenCanvas(width, height).getContext('2d');
  context.fillStyle = '#fff';
  context.fillRect(0, 0, width, height);
  draw(context);
  return context.getImageData(0, 0, width, height);
}

export async function pictureFrom(file) {
  if (file.size > LARGEST_FILE) throw new Error(`${file.name} is over 50 MiB. Choose a smaller picture.`);
  const bitmap = await createImageBitmap(file).catch(() => {
    throw new Error(`${file.name} is not a picture that this browser can read. Try a JPEG, PNG or WebP.`);
  });
  const scale = Math.min(1, LONGEST_SIDE / Math.max(bitmap.width, bitmap.height));
  const [width, height] = [bitmap.width, bitmap.height].map((side) => Math.max(1, Math.round(side * scale)));
  return drawn(width, height, (context) => {
    context.imageSmoothingQuality = 'high';
    context.drawImage(bitmap, 0, 0, width, height);
    bitmap.close();
  });
}

function fillBand(context, top, bottom, colours) {
  const gradient = context.createLinearGradient(0, top, 0, bottom);
  colours.forEach((colour, at) => gradient.addColorStop(at / (colours.length - 1), colour));
  context.fillStyle = gradient;
  context.fillRect(0, top, 128, bottom - top);
}

function fillPath(context, colour, path) {
  context.fillStyle = colour;
  context.fill(new Path2D(path));
}

function harbour(context) {
  fillBand(context, 0, 84, ['#27356f', '#b1548a', '#ffb35c']);
  fillPath(context, '#fff1c4', 'M69 50a15 15 0 1 0 30 0a15 15 0 1 0-30 0');
  fillPath(context, '#6a3f7c', 'M0 62Q18 38 36 60T74 70T128 58V84H0');
  fillPath(context, '#35285c', 'M0 74Q24 60 52 78T128 76V84H0');
  fillBand(context, 84, 128, ['#e98a63', '#5b437f', '#182650']);
  for (let wave = 0; wave < 6; wave++)
    fillPath(context, '#ffe2a899', `M${72 + 2 * wave} ${87 + 5 * wave}h${24 - 4 * wave}v2h${4 * wave - 24}`);
  fillPath(context, '#fdf3e3', 'M36 68V104H17ZM39 76V104H53Z');
  fillPath(context, '#121733', 'M15 106H56L49 113H22Z');
}

function street(context) {
  fillBand(context, 0, 128, ['#5aa9dd', '#e4f3f7']);
  ['#d9593d', '#f0b43c', '#2f7f76', '#48558f'].forEach((colour, house) => {
    const [left, top] = [32 * house, [40, 22, 52, 31][house]];
    fillPath(context, colour, `M${left} 128V${top}l16-12l16 12V128`);
    for (let y = 56; y < 112; y += 18) fillPath(context, '#fff6dd', `M${left + 5} ${y}h8v11h-8zm14 0h8v11h-8z`);
  });
  fillBand(context, 116, 128, ['#4a4f57', '#2c3036']);
}

function tartan(context) {
  fillBand(context, 0, 128, ['#9c2331', '#9c2331']);
  const stripes = { '#12352b99': [4, 18], '#14214d88': [26, 8], '#f5d35c99': [37, 3] };
  for (const [colour, [from, width]] of Object.entries(stripes)) {
    for (let at = from; at < 128; at += 43) {
      fillPath(context, colour, `M${at} 0h${width}v128h-${width}z`);
      fillPath(context, colour, `M0 ${at}v${width}h128v-${width}z`);
    }
  }
}

export const SAMPLES = { Harbour: harbour, Street: street, Tartan: tartan };

export const samplePicture = (name) => drawn(128, 128, SAMPLES[name]);
