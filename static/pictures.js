// Loads a session's images ahead of need, and sizes those on screen alike. See ranking/volunteering/sizing.py.

const { subject, sizes, room, coming } = JSON.parse(document.getElementById("images").textContent);
const loaded = new Map();
const MARGIN_PX = subject === "characters" ? 8 : 2; // the frame's border, and some paper around a character
// Decoded, these take 400 MB. A session with more is loaded a pair at a time.
const MOST_KEPT_PIXELS = 100e6;
const keepsAll = Object.values(sizes).reduce((sum, [width, height]) => sum + width * height, 0) <= MOST_KEPT_PIXELS;
// About that of a 40 px font. On a large screen, larger type would only look blurred.
const LARGEST_X_HEIGHT_PX = 20;
// On a screen this fine, resampling cannot be seen until an image pixel covers SMOOTH_UP_TO device pixels.
const FINE_PIXEL_RATIO = 2;
const SMOOTH_UP_TO = 4;
const LEAST_ENLARGEMENT = 1.5; // a smaller first step of the zoom would seem to do nothing
const IMAGES_AHEAD = 6; // of a sitting: three pairs at least
const fetched = new Set();
let furthest = 0; // in `coming`
let preloading = false;

if (room[1]) document.getElementById("session").style.setProperty("--shape", room[0] / room[1]);

function load(url) {
  if (!loaded.has(url)) {
    const image = Object.assign(new Image(), { src: url, draggable: false });
    const ready = image.decode().then(() => image);
    fetched.add(url);
    ready.catch(() => [loaded, fetched].forEach((known) => known.delete(url)));
    if (!keepsAll) return ready;
    loaded.set(url, ready);
  }
  return loaded.get(url);
}

// Call it with the pair on screen. Large images load one by one, so that on a slow line the next pair
// does not queue behind them all.
export async function preload(pair) {
  if (coming) furthest = Math.max(furthest, ...pair.map(({ url }) => coming.indexOf(url)));
  if (preloading || !(coming || keepsAll)) return;
  preloading = true;
  const wanted = () => (coming?.slice(furthest + 1, furthest + 1 + IMAGES_AHEAD) ?? Object.keys(sizes)).filter((url) => !fetched.has(url));
  try {
    while (wanted().length) await Promise.all(wanted().slice(0, subject === "characters" ? Infinity : 1).map(load));
  } catch {
    // The next pair tries again.
  }
  preloading = false;
}

// Resolves once every one of them is decoded; rejects if any is not.
export const loadAll = (pictures) => Promise.all(pictures.map(({ url }) => load(url)));

export const framesOnScreen = () => [...document.querySelectorAll("section:not([hidden]) .frame:has(img)")];
const sizeIn = (frame) => sizes[frame.querySelector("img").getAttribute("src")];

// The CSS pixels to a unit at which every image fits its frame.
function fittingScale(frames) {
  const [across, down] = room.map((least, axis) => Math.max(least, ...frames.map(sizeIn).map((size) => size[axis] / size[2])));
  const scales = frames.flatMap((frame) => [(frame.offsetWidth - MARGIN_PX) / across, (frame.offsetHeight - MARGIN_PX) / down]);
  return Math.max(0.001, Math.min(...scales, subject === "passages" ? LARGEST_X_HEIGHT_PX : Infinity));
}

// The zoom for images of one resolution: a whole number where it can be, as that shows their very pixels.
// Each step doubles it, and the first shows every pixel at least.
function exactZoom(fitting, steps) {
  const fills = subject === "pictures" && devicePixelRatio >= FINE_PIXEL_RATIO && fitting < SMOOTH_UP_TO;
  if (fitting >= 1 && !fills) return Math.floor(fitting) * 2 ** steps;
  return steps ? Math.max(1, Math.ceil(fitting * LEAST_ENLARGEMENT)) * 2 ** (steps - 1) : fitting;
}

// Sizes the images on screen. Returns the zoom of the first: device pixels to an image pixel.
export function fit() {
  const frames = framesOnScreen();
  const scale = fittingScale(frames) * devicePixelRatio;
  const exact = subject !== "passages" && new Set(frames.map((frame) => sizeIn(frame)[2])).size === 1;
  return frames.map((frame) => {
    const [width, height, unit] = sizeIn(frame);
    const steps = Number(frame.closest("section").dataset.magnified ?? 0);
    const zoom = Math.floor(1e4 * (exact ? exactZoom(scale / unit, steps) : (scale / unit) * 2 ** steps)) / 1e4;
    const image = frame.querySelector("img");
    image.className = exact && Number.isInteger(zoom) ? "glyph" : "";
    image.style.width = `${(width * zoom) / devicePixelRatio}px`;
    image.style.height = `${(height * zoom) / devicePixelRatio}px`;
    return zoom;
  })[0];
}

// Call `fit` once all are placed.
export function place(frame, image, alt = "") {
  image.alt = alt;
  frame.replaceChildren(image);
}

addEventListener("resize", fit);
