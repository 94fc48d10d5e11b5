// Loads a session's images ahead of need, and shows them at one zoom: a whole number where that fits.

const { urls, width, height } = JSON.parse(document.getElementById("images").textContent);
const loaded = new Map();
const MARGIN_PX = 8;
// Decoded, these take 400 MB. A set with more is loaded a pair at a time.
const MOST_KEPT_PIXELS = 100e6;
const keepsAll = urls.length * width * height <= MOST_KEPT_PIXELS;

function load(url) {
  if (!loaded.has(url)) {
    const image = Object.assign(new Image(), { src: url, draggable: false });
    const ready = image.decode().then(() => image);
    ready.catch(() => loaded.delete(url));
    if (!keepsAll) return ready;
    loaded.set(url, ready);
  }
  return loaded.get(url);
}

export const preload = () => keepsAll && urls.forEach(load);

// Resolves once every one of them is decoded; rejects if any is not.
export const loadAll = (pictures) => Promise.all(pictures.map(({ url }) => load(url)));

// Device pixels an image pixel, the same for the whole set. An image too large for its frame fills it.
// Each step of a frame's data-magnified doubles that, and the first shows every pixel at least.
function zoomIn(frame) {
  const room = Math.min((frame.offsetWidth - MARGIN_PX) / width, (frame.offsetHeight - MARGIN_PX) / height);
  const fit = Math.max(room, 0.001) * devicePixelRatio;
  const steps = Number(frame.dataset.magnified ?? 0);
  if (fit >= 1) return Math.floor(fit) * 2 ** steps;
  return steps ? 2 ** (steps - 1) : Math.floor(fit * 1e4) / 1e4;
}

export function fit(frame) {
  const image = frame.querySelector("img");
  if (!image) return null;
  const zoom = zoomIn(frame);
  image.className = zoom >= 1 ? "glyph" : "";
  image.style.width = `${(image.naturalWidth * zoom) / devicePixelRatio}px`;
  image.style.height = `${(image.naturalHeight * zoom) / devicePixelRatio}px`;
  return zoom;
}

export function place(frame, image, alt) {
  image.alt = alt;
  frame.replaceChildren(image);
  return fit(frame);
}

addEventListener("resize", () => document.querySelectorAll("section:not([hidden]) .frame").forEach(fit));
