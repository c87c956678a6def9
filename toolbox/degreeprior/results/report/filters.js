// A cut-off for each measure, which can be typed or slid.

// Return the shortest decimal that keeps this level and drops the one below. The number shown is
// thus the very one that filters, and the count is true of it.
function cutoffAt(levels, step) {
  if (step === 0) return 0;
  const [below, level] = [levels[step - 1], levels[step]];
  for (let digits = 1; digits < 16; digits++) {
    const unit = 10 ** (Math.floor(Math.log10(level)) + 1 - digits);
    const cutoff = Number((Math.floor(level / unit + 1e-9) * unit).toPrecision(digits));
    if (below < cutoff && cutoff <= level) return cutoff;
  }
  return level;
}

// Add the controls of measure k, and return the function that draws them from the state. The
// slider steps through the levels that occur, so it is as fine where they crowd as elsewhere.
function addCutoff({ title, levels }, k) {
  const last = Math.max(0, levels.length - 1);
  const input = (properties) => element("input", { autocomplete: "off", ...properties });
  const typed = input({ inputMode: "decimal", ariaLabel: `Least ${title}` });
  const slider = input({ type: "range", max: last, disabled: last === 0, ariaLabel: `Slide the least ${title}` });
  byId("cutoffs").append(element("label", {}, `${title} ≥`, typed, slider));

  const set = (cutoff, how) => update({ cutoffs: state.cutoffs.with(k, cutoff) }, how);
  const read = () => Number(typed.value.replace(",", "."));
  typed.oninput = () => {
    typed.ariaInvalid = !Number.isFinite(read());
    if (Number.isFinite(read())) set(read());
  };
  typed.onblur = () => show();
  slider.oninput = () => set(cutoffAt(levels, slider.valueAsNumber), { inMotion: true });
  slider.onchange = () => update({});

  function show() {
    const cutoff = state.cutoffs[k];
    // What is being typed stays as it is, such as "0." on the way to "0.3".
    const isBeingTyped = document.activeElement === typed && (read() === cutoff || Number.isNaN(read()));
    if (!isBeingTyped) Object.assign(typed, { value: cutoff, ariaInvalid: false });
    slider.value = levels.filter((level) => level < cutoff).length;
  }
  return show;
}
