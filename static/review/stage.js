// Zooming and moving the scans in view. Two scans of a page move together.

import Panzoom from "../vendor/panzoom/panzoom.es.js";

const MOST_ZOOM = 8; // points to a pixel of the scan
const PIXELS_SHOW_FROM = 2; // at this zoom, smoothing would hide what the scanner did
const STEP = 0.6; // the logarithm of one step of zoom
const WHEEL_PIXELS = 300; // of scrolling to one unit of that logarithm; a mouse's notch is about 100
const PINCH_PIXELS = 100; // the same for a trackpad's pinch, which comes as a wheel with Ctrl
const PIXELS_A_UNIT = [1, 33, 300]; // by a wheel event's `deltaMode`: pixels, lines or pages
const NUDGE = 120; // points that a key moves the scan

export class Stage {
  // `tell` is given the zoom of the last scan, with 1 for its own pixels.
  constructor(shown, tell) {
    this.panes = [...shown.querySelectorAll(".leaf")].map((leaf) => this.#pane(leaf));
    this.tell = tell;
    this.sizes = new ResizeObserver(() => this.#changed());
    for (const { leaf, scan } of this.panes) for (const part of [leaf, scan]) this.sizes.observe(part);
    this.listening = new AbortController();
    for (const pane of this.panes) this.#listen(pane);
    this.#changed();
  }

  close() {
    this.listening.abort();
    this.sizes.disconnect();
    for (const { leaf, zoomer } of this.panes) {
      zoomer.destroy();
      leaf.style.transform = "";
    }
  }

  zoomBy(steps) {
    this.#zoom((pane) => pane.zoomer.getScale() * Math.exp(steps * STEP));
  }

  fit() {
    this.#zoom(() => 1);
  }

  ownPixels() {
    this.#zoom((pane) => 1 / pane.fitted());
  }

  nudge(across, down) {
    const zoomer = this.panes.at(-1)?.zoomer;
    const step = -NUDGE / zoomer?.getScale();
    zoomer?.pan(across * step, down * step, { relative: true });
  }

  #zoom(scaleOf) {
    const pane = this.panes.at(-1);
    pane?.zoomer.zoom(scaleOf(pane));
  }

  #pane(leaf) {
    const scan = leaf.querySelector(".scan");
    const zoomer = Panzoom(leaf, { contain: "outside", minScale: 1, step: STEP, cursor: "grab", pinchAndPan: true });
    const fitted = () => Math.min(1, leaf.clientWidth / scan.naturalWidth, leaf.clientHeight / scan.naturalHeight);
    return { leaf, scan, zoomer, fitted };
  }

  #listen(pane) {
    const { leaf, scan, zoomer, fitted } = pane;
    const options = { signal: this.listening.signal };
    const toggle = (event) => zoomer.zoomToPoint(zoomer.getScale() > 1 ? 1 : Math.max(2, 1 / fitted()), event);
    // Panzoom's own handler takes a whole step at each event, and a trackpad sends dozens of tiny ones.
    const wheel = (event) => {
      event.preventDefault();
      const change = (-event.deltaY * PIXELS_A_UNIT[event.deltaMode]) / (event.ctrlKey ? PINCH_PIXELS : WHEEL_PIXELS);
      zoomer.zoomToPoint(zoomer.getScale() * Math.exp(Math.max(-STEP, Math.min(STEP, change))), event);
    };
    leaf.addEventListener("wheel", wheel, options);
    leaf.addEventListener("dblclick", toggle, options);
    leaf.addEventListener("panzoomchange", ({ detail }) => this.#changed(pane, detail), options);
    scan.addEventListener("load", () => this.#changed(), options);
  }

  #changed(moved, { x, y, scale } = {}) {
    for (const pane of this.panes) {
      const { leaf, zoomer, fitted } = pane;
      if (moved && pane !== moved) {
        zoomer.zoom(scale, { silent: true, contain: undefined, maxScale: Infinity });
        zoomer.pan(x, y, { silent: true, contain: undefined });
      }
      const zoomed = zoomer.getScale();
      // A scan that fits lets a finger scroll the page.
      zoomer.setOptions({ maxScale: MOST_ZOOM / fitted(), touchAction: zoomed > 1 ? "none" : "pan-y" });
      leaf.style.setProperty("--zoomed", zoomed);
      leaf.style.setProperty("--fitted", fitted());
      leaf.classList.toggle("coarse", zoomed * fitted() >= PIXELS_SHOW_FROM);
    }
    const last = this.panes.at(-1);
    this.tell(last ? last.zoomer.getScale() * last.fitted() : null);
  }
}
