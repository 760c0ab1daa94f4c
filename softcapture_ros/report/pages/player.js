// One time for the slider, both views and a cursor in each chart.
"use strict";

(() => {
  const [play, slider, pace, follow, readout] =
    ["play", "time", "pace", "follow", "readout"].map((id) => document.getElementById(id));
  const views = ["hill-view", "target-view"].map((id, k) => new View(document.getElementById(id), k === 1));
  const charts = [...document.querySelectorAll(".figure[data-linked=True]")];
  const cursors = new Map();
  const [start, end] = [flight.time[0], flight.time.at(-1)];
  let now = end;
  let request = null;

  function stateAt(time) {
    const row = Math.max(flight.time.findLastIndex((t) => t <= time), 0);
    const next = Math.min(row + 1, flight.time.length - 1);
    const share = (time - flight.time[row]) / (flight.time[next] - flight.time[row] || Infinity);
    const [miss, slip] = mix([flight.miss[row], flight.slip[row]], [flight.miss[next], flight.slip[next]], share);
    return {
      time, row, miss, slip,
      force: flight.force[row],
      position: mix(flight.position[row], flight.position[next], share),
      chaserToHill: mixTurns(flight.chaserToHill[row], flight.chaserToHill[next], share),
      targetToHill: mixTurns(flight.targetToHill[row], flight.targetToHill[next], share),
    };
  }

  function show(time) {
    slider.value = now = Math.max(start, Math.min(end, time));
    const state = stateAt(now);
    for (const view of views) view.draw(state, follow.checked);
    readout.textContent = [
      `t ${now.toFixed(1)} s`,
      flight.modes.findLast(([since]) => since <= now)?.[1],
      `range ${length(state.position).toFixed(2)} m`,
      `capture points ${state.miss.toFixed(3)} m and ${state.slip.toFixed(3)} m/s apart`,
      `thrust ${+length(state.force).toPrecision(3)} N`,
    ].filter(Boolean).join("  ·  ");
    charts.forEach(placeCursor);
  }

  function placeCursor(chart) {
    const area = chart.querySelector(".nsewdrag");
    if (!area || !cursors.has(chart)) return;
    const [x, y, width, height] = ["x", "y", "width", "height"].map((name) => +area.getAttribute(name));
    const [low, high] = chart.layout.xaxis.range;
    const share = (now - low) / (high - low);
    Object.assign(cursors.get(chart).style, {
      display: share >= 0 && share <= 1 ? "" : "none",
      left: `${x + share * width}px`, top: `${y}px`, height: `${height}px`,
    });
  }

  function pause() {
    cancelAnimationFrame(request);
    [request, play.textContent] = [null, "Play"];
  }

  play.onclick = () => {
    if (request !== null) return pause();
    if (now >= end) now = start;
    play.textContent = "Pause";
    let before = null;
    const advance = (wall) => {
      show(now + ((wall - (before ?? wall)) / 1000) * pace.value);
      before = wall;
      if (now >= end) pause();
      else request = requestAnimationFrame(advance);
    };
    request = requestAnimationFrame(advance);
  };

  Object.assign(slider, { min: start, max: end, disabled: start === end });
  play.disabled = pace.disabled = start === end;
  slider.oninput = () => show(+slider.value);
  follow.onchange = () => show(now);
  const paces = [1, 2, 5, 10, 20, 50];
  for (const value of paces) pace.add(new Option(`${value}×`, value));
  pace.value = paces.find((value) => (end - start) / value <= 30) ?? paces.at(-1);
  show(end);

  drawn.then(() => {
    let linking = false;
    for (const chart of charts) {
      cursors.set(chart, chart.appendChild(Object.assign(document.createElement("div"), { className: "cursor" })));
      chart.on("plotly_click", (event) => show(event.points[0].x));
      chart.on("plotly_afterplot", () => placeCursor(chart));
      chart.on("plotly_relayout", async (change) => {
        if (linking || !Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
        linking = true;
        const others = charts.filter((other) => other !== chart);
        await Promise.all(others.map((other) => Plotly.relayout(other, { "xaxis.range": [...chart.layout.xaxis.range] })));
        linking = false;
      });
      placeCursor(chart);
    }
    const endgame = document.getElementById("endgame");
    if (endgame) {
      const whole = [...charts[0].layout.xaxis.range];
      const span = Math.min(30, (end - start) / 4);
      endgame.onclick = () => {
        const zoomed = endgame.classList.toggle("zoomed");
        endgame.textContent = zoomed ? "Show it all" : "Zoom to the end";
        Plotly.relayout(charts[0], { "xaxis.range": zoomed ? [end - span, end + span / 100] : [...whole] });
      };
    }
    document.body.dataset.ready = "true";
  });
})();
