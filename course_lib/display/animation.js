// The player: the controls, the clock and the table of events. A scene paints the canvas.
const TRACE_ROWS = 4, MOST_COLUMNS = 9;
const SPEEDS = [0.25, 0.5, 1, 2, 4, 16];
const SETTLE_SECONDS = 2; // frames go on for this long after a pause, so that every mark comes to rest

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function addControls(parent, begin, end) {
  const bar = add(parent, "div", { className: "controls" });
  const button = (textContent) => add(bar, "button", { textContent, className: "jupyter-button" });
  const [play, back, step] = ["Play", "Back", "Step"].map(button);
  const slider = add(bar, "input", { type: "range", min: begin, max: end, step: "any", ariaLabel: "Time" });
  const time = add(bar, "output", { textContent: "time", ariaLive: "off" });
  const speed = add(add(bar, "label", { textContent: "Speed " }), "select");
  for (const value of SPEEDS) add(speed, "option", { value, textContent: `${value}×` });
  speed.value = 1;
  // JupyterLab has its own shortcuts for the arrow keys, and they would move the focus to a cell.
  for (const control of [slider, speed]) control.dataset.lmSuppressShortcuts = "true";
  return { play, back, step, slider, time, speed };
}

function cellText(name, value) {
  const fraction = typeof value === "number" && (name === "time" || !Number.isInteger(value));
  return fraction ? value.toFixed(2) : String(value ?? "");
}

// The columns worth showing, each with a share of the width that suits its longest entry.
function chooseColumns(trace) {
  const filled = (name) => trace.some((row) => row[name] !== "" && row[name] !== null);
  const names = Object.keys(trace[0]).filter(filled).slice(0, MOST_COLUMNS);
  const longest = (name) => largest(trace.map((row) => cellText(name, row[name]).length));
  const letters = names.map((name) => 2 + Math.min(24, Math.max(name.length, longest(name))));
  const total = letters.reduce((sum, count) => sum + count);
  return names.map((name, number) => ({ name, width: `${(100 * letters[number]) / total}%` }));
}

function addTable(parent, trace, columns) {
  const table = add(parent, "table");
  const header = add(table, "tr");
  for (const { name, width } of columns) add(header, "th", { textContent: name }).style.width = width;
  return trace.slice(0, TRACE_ROWS).map(() => {
    const row = add(table, "tr");
    columns.forEach(() => add(row, "td", { textContent: " " }));
    return row;
  });
}

// Changing text in place costs less than new elements, which make the browser restyle the notebook.
function setText(element, text) {
  if (element.firstChild.data !== text) element.firstChild.data = text;
}

// Show the events around the latest, with those of its instant marked.
function showTrace(rows, trace, columns, latest) {
  const first = Math.max(0, Math.min(latest + 2, trace.length) - rows.length);
  rows.forEach((row, offset) => {
    const event = trace[first + offset];
    row.classList.toggle("current", event.time === trace[latest]?.time);
    row.classList.toggle("future", first + offset > latest);
    columns.forEach(({ name }, number) => setText(row.cells[number], cellText(name, event[name])));
  });
}

function render({ model, el }) {
  const [trace, stays, moments] = ["trace", "stays", "moments"].map((name) => JSON.parse(model.get(name)));
  const [places, stores] = [model.get("places"), model.get("stores")];
  const scene = moments.length ? candyScene(moments) : queueScene(trace, stays, places, stores);
  const columns = chooseColumns(trace);

  // The pace is set by the mean gap between events, so it suits any unit of time.
  const first = trace[0].time;
  const end = trace.at(-1).time;
  const gap = (end - first || 1) / trace.length;
  const begin = first >= 0 && first < 20 * gap ? 0 : first; // skip a long, empty opening

  el.classList.add("course-animation", "jupyter-widgets");
  const controls = addControls(el, begin, end);
  const canvas = add(el, "canvas", { role: "img", ariaLabel: "The model now; its events are below" });
  canvas.style.aspectRatio = `${WIDTH} / ${scene.height}`;
  const rows = addTable(el, trace, columns);
  add(el, "div", { className: "note", textContent: model.get("note") });
  const pen = canvas.getContext("2d");

  let clock = begin;
  let playing = false;
  let shown = null; // the number of the latest event on show
  let frame = null; // the next frame, if one has been asked for
  let lastFrame = 0;
  let restAt = 0;

  function draw(seconds, jumped = false) {
    const latest = trace.findLastIndex((event) => event.time <= clock);
    if (latest !== shown) {
      scene.update(clock, jumped);
      showTrace(rows, trace, columns, latest);
      shown = latest;
    }
    const scale = canvas.width / WIDTH;
    pen.setTransform(scale, 0, 0, scale, 0, 0);
    pen.clearRect(0, 0, WIDTH, scene.height + 1);
    scene.paint(pen, clock, seconds, playing ? Math.max(1, controls.speed.value) : 1);
    controls.slider.value = clock;
    setText(controls.time, `time ${clock.toFixed(2)}`);
    setText(controls.play, playing ? "Pause" : "Play");
  }

  function tick(now) {
    const seconds = Math.min(0.1, Math.max(0, now - lastFrame) / 1000);
    lastFrame = now;
    if (playing) {
      clock = Math.min(end, clock + seconds * controls.speed.value * scene.eventsPerSecond * gap);
      playing = clock < end;
      restAt = now + 1000 * SETTLE_SECONDS;
    }
    const moving = now < restAt;
    draw(moving ? seconds : SETTLE_SECONDS);
    frame = moving ? requestAnimationFrame(tick) : null;
  }

  function goTo(moment, { play = false, jumped = true } = {}) {
    clock = moment;
    playing = play;
    lastFrame = performance.now();
    restAt = lastFrame + 1000 * SETTLE_SECONDS;
    draw(0, jumped);
    frame ??= requestAnimationFrame(tick);
  }

  controls.play.onclick = () => goTo(clock < end ? clock : begin, { play: !playing });
  controls.step.onclick = () => goTo(trace.find((event) => event.time > clock)?.time ?? end, { jumped: false });
  controls.back.onclick = () => goTo(trace.findLast((event) => event.time < clock)?.time ?? begin);
  controls.slider.oninput = () => goTo(Number(controls.slider.value));

  // One pixel of canvas for each pixel of screen keeps the picture sharp at any width.
  const resizing = new ResizeObserver(() => {
    canvas.width = (canvas.clientWidth || WIDTH) * devicePixelRatio;
    canvas.height = (canvas.width * scene.height) / WIDTH;
    draw(SETTLE_SECONDS, true);
  });
  resizing.observe(canvas);
  draw(SETTLE_SECONDS, true);

  return () => {
    cancelAnimationFrame(frame);
    resizing.disconnect();
  };
}

export default { render };
