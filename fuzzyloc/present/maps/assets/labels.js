// Each name takes the free spot beside its pin that hides the fewest customers. A name with no
// free spot, even at the end of a short leader, waits until the user zooms in.

const DIRECTIONS = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [1, 1], [-1, -1], [-1, 1]];
const REACHES = [1, 14, 30];

function around(centre, width, height) {
  const half = L.point(width / 2, height / 2);
  return L.bounds(centre.subtract(half), centre.add(half));
}

function placeLabels(map, pins, customers) {
  const pane = map.getPane("labels");
  pane.replaceChildren();
  const corner = map.containerPointToLayerPoint([0, 0]);
  const frame = L.bounds(corner.add([2, 2]), corner.add(map.getSize()).subtract([2, 2]));
  const seen = pins
    .map((pin) => ({ ...pin, at: map.latLngToLayerPoint(pin.marker.getLatLng()) }))
    .filter((pin) => map.hasLayer(pin.marker) && frame.contains(pin.at));
  const named = seen.filter((pin) => pin.label);
  const taken = named.map((pin) => around(pin.at, pin.size, pin.size));
  for (const control of map.getContainer().querySelectorAll(".leaflet-control")) {
    const box = control.getBoundingClientRect();
    const inLayer = (clientX, clientY) => map.mouseEventToLayerPoint({ clientX, clientY });
    taken.push(L.bounds(inLayer(box.left, box.top), inLayer(box.right, box.bottom)));
  }
  const spots = [...seen.map((pin) => pin.at), ...customers.map((at) => map.latLngToLayerPoint(at))];
  const labels = named.map((pin) =>
    element("div", pane, pin.label, pin.warns ? "fl-label fl-warns" : "fl-label"));
  const sizes = labels.map((label) => [label.offsetWidth, label.offsetHeight]);
  named.forEach((pin, index) => {
    const spot = bestSpot(pin, sizes[index], frame, taken, spots);
    if (!spot) return labels[index].remove();
    taken.push(spot.box);
    L.DomUtil.setPosition(labels[index], spot.box.min.round());
    if (spot.reach > REACHES[0]) addLeader(pane, pin, spot);
  });
}

function bestSpot(pin, [width, height], frame, taken, spots) {
  const nearby = around(pin.at, 2 * width + 120, 150);
  const close = spots.filter((spot) => nearby.contains(spot));
  for (const reach of REACHES) {
    let best = null;
    DIRECTIONS.forEach(([dx, dy], order) => {
      const step = L.point(dx, dy).multiplyBy(pin.size / 2 + reach * (dx && dy ? 0.7 : 1));
      const centre = pin.at.add(step).add([(dx * width) / 2, (dy * height) / 2]);
      const box = around(centre, width, height);
      if (!frame.contains(box) || taken.some((other) => other.overlaps(box))) return;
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
