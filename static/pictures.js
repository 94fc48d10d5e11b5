// Loads a session's images ahead of need, and shows them at one whole-number zoom.

const { urls, width, height } = JSON.parse(document.getElementById("images").textContent);
const loaded = new Map();
const MARGIN_PX = 8;

function load(url) {
  if (!loaded.has(url)) {
    const image = Object.assign(new Image(), { src: url });
    const ready = image.decode().then(() => image);
    ready.catch(() => loaded.delete(url));
    loaded.set(url, ready);
  }
  return loaded.get(url);
}

export const preload = () => urls.forEach(load);

// Resolves once every one of them is decoded; rejects if any is not.
export const loadAll = (pictures) => Promise.all(pictures.map(({ url }) => load(url)));

// Device pixels an image pixel, the same for the whole set. An image too large for its frame is
// reduced by a whole number instead.
function zoomIn(frame) {
  const room = Math.min((frame.clientWidth - MARGIN_PX) / width, (frame.clientHeight - MARGIN_PX) / height);
  const fit = Math.max(room, 0.001) * devicePixelRatio;
  return fit >= 1 ? Math.floor(fit) : 1 / Math.ceil(1 / fit);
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
