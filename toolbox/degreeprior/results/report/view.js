// A view is a box { x, y, width, height } about its centre, in the layout's units. A frame of any
// size shows all of it, on the same scale in both directions.

// Neighbours lie about two units apart, so nothing is gained by coming closer than this.
const MOST_PIXELS_A_UNIT = 500;

function boxAround(places, margin = 2) {
  const span = (values) => {
    const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
    return [(low + high) / 2, 1.1 * (high - low) + margin];
  };
  const [x, width] = span(places.map(([x]) => x));
  const [y, height] = span(places.map(([, y]) => y));
  return { x, y, width, height };
}

const WHOLE = boxAround(linked.map((node) => node.place));

class Camera {
  constructor(view, { clientWidth: width, clientHeight: height }) {
    Object.assign(this, { view: view ?? WHOLE, width, height });
    this.scale = this.scaleFor(this.view);
  }

  scaleFor(box) {
    return Math.min(this.width / box.width, this.height / box.height);
  }

  // From the layout to pixels, which count from the top left, and back.
  pixel([x, y]) {
    const { view, scale } = this;
    return [this.width / 2 + (x - view.x) * scale, this.height / 2 - (y - view.y) * scale];
  }

  place([x, y]) {
    const { view, scale } = this;
    return [view.x + (x - this.width / 2) / scale, view.y - (y - this.height / 2) / scale];
  }

  sees([x, y]) {
    return x >= 0 && x <= this.width && y >= 0 && y <= this.height;
  }

  // Return the nearest pixel that is so far from the frame's sides, and so far from its top and bottom.
  within([x, y], across, up = across) {
    return [clamp(x, across, this.width - across), clamp(y, up, this.height - up)];
  }

  // Return the part of a segment that is in the frame, if any, as Liang and Barsky do.
  clipped(from, to) {
    let [enters, leaves] = [0, 1];
    [this.width, this.height].forEach((side, k) => {
      const crossings = [0, side].map((border) => (border - from[k]) / (to[k] - from[k]));
      enters = Math.max(enters, Math.min(...crossings));
      leaves = Math.min(leaves, Math.max(...crossings));
    });
    const at = (t) => from.map((start, k) => start + t * (to[k] - start));
    return enters < leaves ? [at(enters), at(leaves)] : null;
  }

  // Return the view after a drag by so many pixels, or a zoom that leaves one pixel in its place.
  panned([right, down]) {
    return { ...this.view, x: this.view.x - right / this.scale, y: this.view.y + down / this.scale };
  }

  zoomed(factor, pixel = [this.width / 2, this.height / 2]) {
    const least = Math.min(this.scale, this.scaleFor(WHOLE) / 2);
    const shrink = this.scale / clamp(this.scale * factor, least, MOST_PIXELS_A_UNIT);
    const [[x, y], { view }] = [this.place(pixel), this];
    return {
      x: x + shrink * (view.x - x),
      y: y + shrink * (view.y - y),
      width: shrink * view.width,
      height: shrink * view.height,
    };
  }
}
