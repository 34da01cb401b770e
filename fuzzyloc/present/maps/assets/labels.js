// Each name takes the free spot beside its pin that hides the fewest marks. A name with no
// free spot, even at the end of a short leader, waits until the user zooms in.


function around(centre, width, height) {
  const half = L.point(width / 2, height / 2);
  return L.bounds(centre.subtract(half), centre.add(half));
}

function placeLabels(map, pins, obstacles, style) {
  const pane = map.getPane("labels");
  pane.replaceChildren();
  pane.style.fontSize = `${clamp(style.size * roomIn(map), 11, 1.3 * style.size).toFixed(1)}px`;
  const corner = map.containerPointToLayerPoint([0, 0]);
  const frame = L.bounds(corner.add([2, 2]), corner.add(map.getSize()).subtract([2, 2]));
  const seen = pins
    .map((pin) => ({ ...pin, at: map.latLngToLayerPoint(pin.marker.getLatLng()) }))
    .filter((pin) => map.hasLayer(pin.marker) && frame.contains(pin.at));
  const named = seen.filter((pin) => pin.label);
  // A name keeps clear of other named pins, or it could be read as theirs.
  const zones = named.map((pin) => around(pin.at, pin.size + 10, pin.size + 10));
  const taken = [];
  for (const control of map.getContainer().querySelectorAll(".leaflet-control")) {
    const box = control.getBoundingClientRect();
    const inLayer = (clientX, clientY) => map.mouseEventToLayerPoint({ clientX, clientY });
    taken.push(L.bounds(inLayer(box.left, box.top), inLayer(box.right, box.bottom)));
  }
  const spots = [...seen.map((pin) => pin.at), ...obstacles.map((at) => map.latLngToLayerPoint(at))];
  const kind = (pin) => (pin.warns ? "fl-warns" : pin.id === undefined ? "fl-remark" : "");
  const labels = named.map((pin) => element("div", pane, pin.label, `fl-label ${kind(pin)}`));
  const sizes = labels.map((label) => [label.offsetWidth, label.offsetHeight]);
  named.forEach((pin, index) => {
    const barred = [...taken, ...zones.filter((_, other) => other !== index)];
    const spot = bestSpot(pin, sizes[index], { frame, barred, spots }, style);
    if (!spot) return labels[index].remove();
    taken.push(spot.box);
    L.DomUtil.setPosition(labels[index], spot.box.min.round());
    if (spot.reach > style.reaches[0]) addLeader(pane, pin, spot);
  });
}

function bestSpot(pin, [width, height], { frame, barred, spots }, { directions, reaches }) {
  const nearby = around(pin.at, 2 * width + 120, 150);
  const close = spots.filter((spot) => nearby.contains(spot));
  for (const reach of reaches) {
    let best = null;
    directions.forEach(([dx, dy], order) => {
      const step = L.point(dx, dy).multiplyBy(pin.size / 2 + reach);
      const centre = pin.at.add(step).add([(dx * width) / 2, (dy * height) / 2]);
      const box = around(centre, width, height);
      if (!frame.contains(box) || barred.some((other) => other.overlaps(box))) return;
      const padded = around(centre, width + 6, height + 6);
      const hidden = close.filter((spot) => padded.contains(spot)).length;
      const cost = Math.min(hidden, 6) + order / 5;
      if (!best || cost < best.cost) best = { box, cost, reach, step };
    });
    if (best) return best;
  }
  return null;
}

function addLeader(pane, pin, { step }) {
  Object.assign(element("div", pane, undefined, "fl-leader").style, {
    left: `${pin.at.x}px`,
    top: `${pin.at.y}px`,
    width: `${Math.hypot(step.x, step.y) - pin.size / 2}px`,
    transform: `rotate(${Math.atan2(step.y, step.x)}rad) translateX(${pin.size / 2}px)`,
  });
}
