// Vectors, w x y z quaternions, and which convex solid hides what. View axes are right, up and
// towards the eye, and the projection is orthographic.
"use strict";

const add = (a, b, k = 1) => a.map((x, i) => x + k * b[i]);
const times = (a, k) => a.map((x) => k * x);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const length = (a) => Math.hypot(...a);
const unit = (a) => times(a, 1 / (length(a) || 1));
const mix = (a, b, share) => a.map((x, i) => x + share * (b[i] - x));
const inverse = ([w, x, y, z]) => [w, -x, -y, -z];

function rotate([w, ...axis], v) {
  const twice = times(cross(axis, v), 2);
  return add(add(v, twice, w), cross(axis, twice));
}

function mixTurns(p, q, share) {
  const sign = p[0] * q[0] + dot(p.slice(1), q.slice(1)) < 0 ? -1 : 1;
  return unit(mix(p, times(q, sign), share));
}

// A hull in view axes, given the maps of its points and of its directions.
function placeSolid(hull, toPoint, toDirection, colour) {
  const vertices = hull.vertices.map(toPoint);
  const normals = hull.normals.map(toDirection);
  const offsets = normals.map((normal, k) => dot(normal, vertices[hull.faces[k][0]]));
  const centre = times(vertices.reduce((sum, v) => add(sum, v)), 1 / vertices.length);
  const radius = Math.max(...vertices.map((v) => length(add(v, centre, -1))));
  return { vertices, normals, offsets, centre, radius, colour, faces: hull.faces };
}

// Whether the ray from a point to the eye passes through the solid.
function hides(solid, point) {
  if (Math.hypot(point[0] - solid.centre[0], point[1] - solid.centre[1]) > solid.radius) return false;
  let enter = 1e-3 * solid.radius;
  let leave = Infinity;
  for (let k = 0; k < solid.normals.length && enter < leave; k++) {
    const slope = solid.normals[k][2];
    const room = solid.offsets[k] - dot(solid.normals[k], point);
    if (slope > 1e-9) leave = Math.min(leave, room / slope);
    else if (slope < -1e-9) enter = Math.max(enter, room / slope);
    else if (room < 0) return false;
  }
  return enter < leave;
}

// Whether b covers part of a: the face that best parts them says which is on the eye's side.
function covers(b, a) {
  const apart = Math.hypot(a.centre[0] - b.centre[0], a.centre[1] - b.centre[1]);
  if (apart > a.radius + b.radius) return false;
  let widest = -Infinity;
  const sides = new Set();
  let side = false;
  for (const [own, other, sign] of [[a, b, 1], [b, a, -1]]) {
    own.normals.forEach((normal, k) => {
      let gap = Infinity;
      for (const v of other.vertices) gap = Math.min(gap, dot(normal, v) - own.offsets[k]);
      if (gap > 0) sides.add(sign * normal[2] > 0);
      if (gap > widest) [widest, side] = [gap, sign * normal[2] > 0];
    });
  }
  return side && sides.size < 2; // parting faces that disagree mean that neither covers the other
}

function backToFront(solids) {
  const ordered = [];
  const seen = new Set();
  const visit = (solid) => {
    seen.add(solid);
    for (const other of solids) if (!seen.has(other) && covers(solid, other)) visit(other);
    ordered.push(solid);
  };
  for (const solid of solids) if (!seen.has(solid)) visit(solid);
  return ordered;
}
