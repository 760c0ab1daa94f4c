// One 3D view of the flight. It draws on a plain canvas, so it needs no WebGL.
"use strict";

const flight = page.flight;
const ORIGIN = [0, 0, 0];
const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
const LIGHT = unit([-0.35, 0.55, 0.76]);

class View {
  constructor(canvas, inTarget) {
    this.canvas = canvas;
    this.inTarget = inTarget;
    this.path = flight.position.map((r, k) => this.fromHill(flight.targetToHill[k], r));
    this.reset();
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      this.azimuth -= event.movementX / 150;
      this.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, this.elevation + event.movementY / 150));
      this.draw();
    };
    canvas.addEventListener("wheel", (event) => {
      if (document.activeElement !== canvas) return; // the reader is scrolling the page
      event.preventDefault();
      this.zoom = Math.max(0.05, Math.min(200, this.zoom * (event.deltaY < 0 ? 1.15 : 1 / 1.15)));
      this.draw();
    }, { passive: false });
    canvas.ondblclick = () => {
      this.reset();
      this.draw();
    };
    new ResizeObserver(() => this.state && this.draw()).observe(canvas);
  }

  fromHill(targetToHill, vector) {
    return this.inTarget ? rotate(inverse(targetToHill), vector) : vector;
  }

  // Look across the port in the target's frame, and across the way in otherwise.
  reset() {
    const [x, y] = this.inTarget ? flight.portAxes[0] : this.path[0];
    this.azimuth = flight.planar ? -Math.PI / 2 : Math.atan2(y, x) - 1.1;
    this.elevation = flight.planar ? 1.15 : 0.3;
    this.zoom = 1;
  }

  draw(state = this.state, follow = this.follow) {
    Object.assign(this, { state, follow });
    const { canvas, azimuth, elevation } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!width) return;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    this.pen = canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.lineJoin = "round";
    this.pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;

    const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
    const eye = add(times([Math.cos(azimuth), Math.sin(azimuth), 0], Math.cos(elevation)), AXES[2], Math.sin(elevation));
    const up = cross(eye, right);
    const seen = (v) => [dot(right, v), dot(up, v), dot(eye, v)];
    const hill = (v) => seen(this.fromHill(state.targetToHill, v));
    const target = (v) => hill(rotate(state.targetToHill, v));
    const chaserAxes = (v) => hill(rotate(state.chaserToHill, v));
    const centre = hill(state.position);
    const chaser = (v) => add(centre, chaserAxes(v));
    const path = this.path.map(seen);
    this.frame(follow || this.inTarget ? null : path, centre, width, height);

    const colours = flight.colours;
    this.solids = [];
    const spacing = this.grid(seen, width);
    if (flight.box) this.box(hill, state.time);
    this.solids = [
      ...flight.target.map((hull) => placeSolid(hull, target, target, colours.target)),
      ...flight.chaser.map((hull) => placeSolid(hull, chaser, chaserAxes, colours.chaser)),
    ];
    backToFront(this.solids).forEach((solid) => this.solid(solid));

    // A tumble winds the path round the target's frame, so only its recent part is bold there.
    const recent = state.time - 0.12 * (flight.time.at(-1) - flight.time[0]);
    const first = this.inTarget ? Math.max(flight.time.findLastIndex((t) => t < recent), 0) : 0;
    this.line(path, colours.path, 1, this.inTarget ? 0.15 : 0.3);
    this.line([...path.slice(first, state.row + 1), centre], colours.path, 1.8);
    this.port(target);
    this.rod(centre, ORIGIN, colours["line of sight"], 1, 0.9);
    this.rod(centre, chaser(times(flight.boresight, Math.min(length(centre), 1.2 * flight.chaserRadius))), colours.boresight, 1.2);
    this.spot(chaser(flight.arm), colours.path);
    this.thrust(centre, hill(state.force));
    this.legend(seen, spacing, width, height);
  }

  // Fit the whole path, or else both craft at a scale that does not change as the view turns.
  frame(path, centre, width, height) {
    let middle = this.inTarget ? ORIGIN : times(centre, 0.5);
    let half = Array(2).fill(length(add(centre, middle, -1)) + flight.chaserRadius);
    half = half.map((size) => Math.max(size, length(middle) + flight.reach));
    if (path) {
      const past = Math.max(length(flight.rim[0]) - flight.reach, 0); // room for the corridor
      const ends = [0, 1].map((i) => [Math.min, Math.max].map((end) => end(-past, past, ...path.map((p) => p[i]))));
      middle = ends.map(([low, high]) => (low + high) / 2);
      half = ends.map(([low, high]) => (high - low) / 2 + 1.1 * flight.reach);
    }
    const scale = this.zoom * Math.min(width / 2 / half[0], height / 2 / half[1]);
    middle = times(middle, 1 / Math.max(this.zoom, 1)); // zooming in closes on the target
    this.scale = scale;
    this.pixel = (p) => [width / 2 + scale * (p[0] - middle[0]), height / 2 - scale * (p[1] - middle[1])];
  }

  polygon(points) {
    this.pen.beginPath();
    for (const point of points) this.pen.lineTo(...this.pixel(point));
    this.pen.closePath();
  }

  solid({ vertices, normals, faces, colour }) {
    const rgb = [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16));
    Object.assign(this.pen, { globalAlpha: 1, lineWidth: 0.7, strokeStyle: `rgb(${times(rgb, 0.45)})` });
    faces.forEach((face, k) => {
      if (normals[k][2] <= 0) return;
      this.polygon(face.map((i) => vertices[i]));
      this.pen.fillStyle = `rgb(${times(rgb, 0.72 + 0.36 * dot(normals[k], LIGHT))})`;
      this.pen.fill();
      this.pen.stroke();
    });
  }

  // Whatever a hull hides is drawn faintly.
  line(points, colour, width, opacity = 1) {
    const strokes = [new Path2D(), new Path2D()];
    let last = null;
    for (let k = 1; k < points.length; k++) {
      const middle = mix(points[k - 1], points[k], 0.5);
      const stroke = strokes[+this.solids.some((solid) => hides(solid, middle))];
      if (stroke !== last) stroke.moveTo(...this.pixel(points[k - 1]));
      stroke.lineTo(...this.pixel(points[k]));
      last = stroke;
    }
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
    strokes.forEach((stroke, hidden) => {
      this.pen.globalAlpha = opacity * (hidden ? 0.25 : 1);
      this.pen.stroke(stroke);
    });
  }

  rod(from, to, ...style) {
    this.line(Array.from({ length: 41 }, (_, k) => mix(from, to, k / 40)), ...style);
  }

  spot(point, colour) {
    const hidden = this.solids.some((solid) => hides(solid, point));
    Object.assign(this.pen, { globalAlpha: hidden ? 0.5 : 1, fillStyle: colour });
    this.pen.beginPath();
    this.pen.arc(...this.pixel(point), 3, 0, 2 * Math.PI);
    this.pen.fill();
  }

  port(target) {
    const { corridor, port } = flight.colours;
    const [apex, rim] = [target(flight.port), flight.rim.map(target)];
    Object.assign(this.pen, { globalAlpha: 0.06, fillStyle: corridor });
    rim.forEach((point, k) => {
      this.polygon([apex, point, rim[(k + 1) % rim.length]]);
      this.pen.fill();
    });
    rim.forEach((point, k) => k % 3 || this.rod(apex, point, corridor, 0.8, 0.6));
    this.line([...rim, rim[0]], corridor, 1.3);
    const [, first, second] = flight.portAxes.map((axis) => times(target(axis), flight.tolerance));
    const turns = Array.from({ length: 25 }, (_, k) => (k * Math.PI) / 12);
    this.line(turns.map((turn) => add(add(apex, first, Math.cos(turn)), second, Math.sin(turn))), port, 2.5);
    this.spot(apex, port);
  }

  // The length goes with the square root of the force, so that small corrections show too.
  thrust(centre, force) {
    const share = length(force) / flight.maxThrust;
    if (share < 1e-3) return;
    const tip = add(centre, unit(force), flight.chaserRadius * (0.8 + 1.5 * Math.sqrt(share)));
    this.rod(centre, tip, flight.colours.thrust, 3);
    const along = times(unit([force[0], force[1], 0]), 9 / this.scale);
    const across = [-along[1] / 2, along[0] / 2, 0];
    this.polygon([add(tip, along), add(tip, across), add(tip, across, -1)]);
    Object.assign(this.pen, { globalAlpha: 1, fillStyle: flight.colours.thrust });
    this.pen.fill();
  }

  // The x-y plane through the target. Returns the spacing in m.
  grid(seen, width) {
    const least = width / 12 / this.scale;
    const decade = 10 ** Math.floor(Math.log10(least));
    const spacing = [1, 2, 5, 10].map((k) => k * decade).find((step) => step >= least);
    for (let k = -6; k <= 6; k++) {
      for (const [a, b] of [[AXES[0], AXES[1]], [AXES[1], AXES[0]]]) {
        const ends = [-6, 6].map((end) => seen(times(add(times(a, k), b, end), spacing)));
        this.line(ends, k ? "#e3e8ee" : "#c3cbd6", 1);
      }
    }
    return spacing;
  }

  box(hill, time) {
    const { corners, drift } = flight.box;
    const corner = (bits) => hill(add([0, 1, 2].map((i) => corners[(bits >> i) & 1][i]), drift, -time));
    for (let bits = 0; bits < 8; bits++) {
      for (const bit of [1, 2, 4]) if (!(bits & bit)) this.line([corner(bits), corner(bits | bit)], "#8a94a3", 1.5);
    }
  }

  legend(seen, spacing, width, height) {
    const pen = this.pen;
    const names = flight.inOrbit && !this.inTarget ? ["x radial", "y along track", "z normal"] : ["x", "y", "z"];
    Object.assign(pen, { globalAlpha: 1, lineWidth: 1.5, textBaseline: "middle" });
    AXES.map(seen).forEach(([x, y], k) => {
      pen.strokeStyle = pen.fillStyle = ["#b03030", "#2a7d2a", "#2f4fb0"][k];
      pen.beginPath();
      pen.moveTo(100, 50);
      pen.lineTo(100 + 26 * x, 50 - 26 * y);
      pen.stroke();
      pen.textAlign = x < -0.1 ? "right" : x > 0.1 ? "left" : "center";
      pen.fillText(names[k], 100 + 32 * x, 50 - 34 * y);
    });
    Object.assign(pen, { fillStyle: "#5d6878", textAlign: "right" });
    pen.fillRect(width - 14 - spacing * this.scale, height - 14, spacing * this.scale, 2);
    pen.fillText(`${+spacing.toPrecision(1)} m`, width - 14, height - 24);
  }
}
