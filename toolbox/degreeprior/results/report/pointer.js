// What the pointer does in the picture: choose a node, drag it, pan, and zoom.

// In pixels: a press that moves no further is a click, and how near a dot each must begin.
const [CLICK_SLACK, CLICK_REACH, DRAG_REACH] = [4, 10, 3];

function followPointer(frame, picture) {
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top } = frame.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  // Where the press began, on which dot, and in which view.
  let press = null;

  frame.onpointerdown = (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    const start = pixelOf(event);
    press = { start, dot: picture.dotAt(start, DRAG_REACH), camera: new Camera(state.view, frame) };
    frame.setPointerCapture(event.pointerId);
  };
  frame.onpointermove = (event) => {
    if (!event.isPrimary) return;
    const pixel = pixelOf(event);
    if (!press) {
      const dot = picture.dotAt(pixel, CLICK_REACH);
      frame.title = dot?.node.name ?? "";
      frame.style.cursor = dot ? "pointer" : "grab";
      return;
    }
    const { start, dot, camera } = press;
    const [right, down] = [pixel[0] - start[0], pixel[1] - start[1]];
    press.isDrag ||= Math.hypot(right, down) > CLICK_SLACK;
    if (!press.isDrag) return;
    if (!dot) return update({ view: camera.panned([right, down]) }, { inMotion: true });
    const place = camera.place(camera.within([dot.x + right, dot.y + down], dot.size / 2 + 2));
    update({ places: { ...state.places, [dot.node.row]: place } }, { inMotion: true });
  };
  frame.onpointerup = () => {
    if (!press) return;
    const variable = picture.dotAt(press.start, CLICK_REACH)?.node.row ?? null;
    update(press.isDrag ? {} : { ...NOTHING_CHOSEN, variable, text: variable === null ? state.text : "" });
  };
  frame.onlostpointercapture = () => (press = null);

  // The wheel alone scrolls the page. A pinch on a touchpad arrives as the wheel with Ctrl.
  frame.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const factor = Math.exp(-clamp(event.deltaY, -25, 25) / 100);
    update({ view: new Camera(state.view, frame).zoomed(factor, pixelOf(event)) }, { inMotion: true });
  };
}
