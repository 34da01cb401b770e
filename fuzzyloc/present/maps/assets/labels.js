// Finds room for the names of sites and cities, as labels.py does for a fixed picture.
//
// Each name takes the free spot beside its pin that hides the fewest marks. A name with no free
// spot, even at the end of a leader line, waits until the user zooms in. Cities take what is left.

/** Replace all labels by those of the pins and cities that are in the frame. */
function placeLabels(map, scene, { pins, painted }) {
  const pane = map.getPane("labels");
  const size = scene.labelSize;
  pane.replaceChildren();
  pane.style.fontSize = `${clamp(size * frameScale(map), 11, 1.3 * size).toFixed(1)}px`;
  const corner = map.containerPointToLayerPoint([0, 0]);
  const frame = L.bounds(corner.add([2, 2]), corner.add(map.getSize()).subtract([2, 2]));
  const seen = pins
    .map((pin) => ({ ...pin, at: map.latLngToLayerPoint(pin.marker.getLatLng()).add(pin.shift) }))
    .filter((pin) => frame.contains(pin.at));
  // Faults choose their place first, then changes, then the large.
  const rank = (pin) =>
    (pin.warns ? 400 : 0) + (["opens", "closes"].includes(pin.tag) ? 200 : 0) + (pin.remark ? 0 : pin.size);
  const named = seen.filter((pin) => pin.label).sort((a, b) => rank(b) - rank(a));
  const taken = named.map((pin) => boxAround(pin.at, pin.size + 6, pin.size + 6));
  for (const control of map.getContainer().querySelectorAll(".leaflet-control, .fl-bar > div")) {
    const box = control.getBoundingClientRect();
    const inLayer = (clientX, clientY) => map.mouseEventToLayerPoint({ clientX, clientY });
    taken.push(L.bounds(inLayer(box.left, box.top), inLayer(box.right, box.bottom)));
  }
  const spots = [...seen.map((pin) => pin.at), ...obstacles(painted, scene.style)];
  // What every label must respect. `taken` starts with the boxes of the named pins, in their order.
  const room = { frame, taken, spots, ...scene.style };
  placeNames(pane, named, room);
  placeCities(map, scene, named, room);
}

/** List the points that a label had better not cover: points along lines, and dots. */
function obstacles(painted, { pointsAlongLine, mostLinesAvoided }) {
  const lines = painted.filter((mark) => !mark.fill);
  const onLines = (lines.length < mostLinesAvoided ? lines : []).flatMap(({ pixels }) => {
    const [a, b, ...more] = pixels.map(([x, y]) => L.point(x, y));
    return more.length ? more : pointsAlongLine.map((part) => a.add(b.subtract(a).multiplyBy(part)));
  });
  return [...onLines, ...painted.filter((mark) => mark.fill).map(({ pixels }) => L.point(pixels[0]))];
}

/** Give each named pin's label its best spot, in order, and leave out those that find none. */
function placeNames(pane, named, room) {
  const boxes = named.map(({ label, tag, note, warns, remark }) => {
    const box = element("div", pane, undefined, `fl-name ${warns ? "fl-warns" : remark ? "fl-remark" : ""}`);
    box.style.setProperty("--plate", `rgb(255 255 255 / ${room.plateOpacity})`);
    element("div", box, label, "fl-label");
    const below = (tag || note) && element("div", box, undefined, "fl-below");
    if (tag) element("b", below, tag).style.background = room.tagColours[tag];
    if (note) element("span", below, note);
    return box;
  });
  const measure = (part) => [part.offsetWidth, part.offsetHeight];
  boxes.forEach((box) => (box.style.alignItems = "start"));
  const sizes = boxes.map((box) => [measure(box), measure(box.firstChild)]);
  named.forEach((pin, own) => {
    const taken = room.taken.filter((_, other) => other !== own);
    const others = taken.slice(0, named.length - 1);
    const [whole, alone] = sizes[own];
    // With no room close by for two lines, the name stands alone.
    let spot = bestSpot(pin, whole, { ...room, taken, others, distances: room.distances.slice(0, 3) });
    if (!spot) {
      boxes[own].children[1]?.remove();
      spot = bestSpot(pin, alone, { ...room, taken, others });
    }
    if (!spot) return boxes[own].remove();
    room.taken.push(spot.box);
    boxes[own].style.alignItems = ["end", "center", "start"][Math.sign(spot.step.x) + 1];
    L.DomUtil.setPosition(boxes[own], spot.box.min.round());
    if (spot.distance > room.distances[0]) addLeader(pane, pin, spot);
  });
}

/** Name the most notable cities that stand alone at this zoom, in the room that is left. */
function placeCities(map, scene, named, room) {
  const { citySpacing, areaPerCity, mostMarksUnderCity, cityColour } = scene.style;
  const pane = element("div", map.getPane("labels"));
  pane.style.color = cityColour;
  const perDegree = (256 * 2 ** map.getZoom()) / 360;
  const gap = (at, pin) => Math.max(Math.abs(at.x - pin.at.x), Math.abs(at.y - pin.at.y));
  const cities = scene.cities
    .filter(([, , isolation]) => isolation * perDegree >= citySpacing)
    .map(([name, [x, y]]) => ({ name, at: map.latLngToLayerPoint([y, x]) }))
    .filter(({ at }) => room.frame.contains(boxAround(at, 16, 16)))
    .slice(0, Math.round((map.getSize().x * map.getSize().y) / areaPerCity))
    // A city keeps isolation of the named pins, and further of one that has its name.
    .filter(({ name, at }) => named.every((pin) => gap(at, pin) > (pin.name === name ? 40 : 16)));
  const labels = cities.map(({ name }) => element("div", pane, name, "fl-city"));
  const sizes = labels.map((label) => [label.offsetWidth, label.offsetHeight]);
  cities.forEach((city, index) => {
    // A customer's disc on the spot stands for the city too.
    const marked = room.spots.some((at) => gap(at, city) < 4);
    const close = { ...room, distances: room.distances.slice(0, 1) };
    const spot = bestSpot({ ...city, size: marked ? 11 : 4 }, sizes[index], close);
    const hidden = room.taken.some((box) => box.contains(city.at));
    if (hidden || !spot || spot.hidden > mostMarksUnderCity) return labels[index].remove();
    room.taken.push(boxAround(spot.box.getCenter(), sizes[index][0] + 8, sizes[index][1] + 8));
    L.DomUtil.setPosition(labels[index], spot.box.min.round());
    if (!marked) L.DomUtil.setPosition(element("div", pane, undefined, "fl-town"), city.at);
  });
}

/**
 * Find the cheapest free spot for a label of this size beside a pin, or null if there is none.
 *
 * The cost is that of `_best_spot` in labels.py. `taken` are the boxes that it may not overlap,
 * `others` those of the other named pins, and `spots` the points that it had better not cover.
 */
function bestSpot(pin, [width, height], { frame, taken, others = [], spots, directions, distances }) {
  const far = 2 * (pin.size + distances.at(-1));
  const nearby = boxAround(pin.at, 2 * width + far, 2 * height + far);
  const close = spotsWithin(nearby, spots);
  let best = null;
  for (const distance of distances) {
    if (distance / 4 > best?.cost) break;
    directions.forEach(([dx, dy], order) => {
      const step = L.point(dx, dy).multiplyBy(pin.size / 2 + distance);
      const centre = pin.at.add(step).add([(Math.sign(dx) * width) / 2, (Math.sign(dy) * height) / 2]);
      const [box, padded, wide] = [0, 6, 16].map((more) => boxAround(centre, width + more, height + more));
      if (!frame.contains(box) || taken.some((other) => other.overlaps(box))) return;
      // A leader may cross no other pin or name.
      for (let along = pin.size / 2 + 6; along < pin.size / 2 + distance; along += 6) {
        const on = pin.at.add([dx * along, dy * along]);
        if (taken.some((other) => other.contains(on))) return;
      }
      const hidden = spotsWithin(padded, close).length;
      // Close to another pin, a name could be read as that one's.
      const ambiguous = others.some((other) => other.overlaps(wide));
      const cost = Math.min(Math.sqrt(hidden), 3) + (ambiguous ? 5 : 0) + distance / 4 + order / 8;
      if (!best || cost < best.cost) best = { box, cost, distance, step, hidden };
    });
  }
  return best;
}

/** Draw a line from the edge of a pin to a label that stands further off. */
function addLeader(pane, pin, { step }) {
  Object.assign(element("div", pane, undefined, "fl-leader").style, {
    left: `${pin.at.x}px`,
    top: `${pin.at.y}px`,
    width: `${Math.hypot(step.x, step.y) - pin.size / 2}px`,
    transform: `rotate(${Math.atan2(step.y, step.x)}rad) translateX(${pin.size / 2}px)`,
  });
}

/** Make a box of this size round a centre. */
function boxAround(centre, width, height) {
  const half = L.point(width / 2, height / 2);
  return L.bounds(centre.subtract(half), centre.add(half));
}

/**
 * Return the spots in a box. Leaflet's `contains` makes objects at every call, which is slow for
 * thousands.
 */
function spotsWithin({ min, max }, spots) {
  return spots.filter(({ x, y }) => x >= min.x && x <= max.x && y >= min.y && y <= max.y);
}
