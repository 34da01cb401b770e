// Each name takes the free spot beside its pin that hides the fewest marks. A name with no free
// spot, even at the end of a leader, waits until the user zooms in. Cities take what is left.

function around(centre, width, height) {
  const half = L.point(width / 2, height / 2);
  return L.bounds(centre.subtract(half), centre.add(half));
}

function placeLabels(map, scene, { pins, painted }) {
  const pane = map.getPane("labels");
  const size = scene.labelSize;
  pane.replaceChildren();
  pane.style.fontSize = `${clamp(size * roomIn(map), 11, 1.3 * size).toFixed(1)}px`;
  const corner = map.containerPointToLayerPoint([0, 0]);
  const frame = L.bounds(corner.add([2, 2]), corner.add(map.getSize()).subtract([2, 2]));
  const seen = pins
    .map((pin) => ({ ...pin, at: map.latLngToLayerPoint(pin.marker.getLatLng()).add(pin.shift) }))
    .filter((pin) => frame.contains(pin.at));
  // Faults choose their place first, then changes, then the large.
  const rank = (pin) => 400 * pin.warns + 200 * ["opens", "closes"].includes(pin.tag) + pin.size * !pin.remark;
  const named = seen.filter((pin) => pin.label).sort((a, b) => rank(b) - rank(a));
  const taken = named.map((pin) => around(pin.at, pin.size + 6, pin.size + 6));
  for (const control of map.getContainer().querySelectorAll(".leaflet-control, .fl-bar > div")) {
    const box = control.getBoundingClientRect();
    const inLayer = (clientX, clientY) => map.mouseEventToLayerPoint({ clientX, clientY });
    taken.push(L.bounds(inLayer(box.left, box.top), inLayer(box.right, box.bottom)));
  }
  const spots = [...seen.map((pin) => pin.at), ...obstacles(painted, scene.style)];
  const ground = { frame, taken, spots, ...scene.style };
  placeNames(pane, named, ground);
  placeCities(map, scene, named, ground);
}

function obstacles(painted, { along, mostAvoided }) {
  const lines = painted.filter((mark) => !mark.fill);
  const onLines = (lines.length < mostAvoided ? lines : []).flatMap(({ pixels }) => {
    const [a, b, ...more] = pixels.map(([x, y]) => L.point(x, y));
    return more.length ? more : along.map((part) => a.add(b.subtract(a).multiplyBy(part)));
  });
  return [...onLines, ...painted.filter((mark) => mark.fill).map(({ pixels }) => L.point(pixels[0]))];
}

// Leaflet's own `contains` makes objects at every call, which tells among thousands of spots.
function within({ min, max }, spots) {
  return spots.filter(({ x, y }) => x >= min.x && x <= max.x && y >= min.y && y <= max.y);
}

function placeNames(pane, named, ground) {
  const boxes = named.map(({ label, tag, note, warns, remark }) => {
    const box = element("div", pane, undefined, `fl-name ${warns ? "fl-warns" : remark ? "fl-remark" : ""}`);
    box.style.setProperty("--plate", `rgb(255 255 255 / ${ground.plate})`);
    element("div", box, label, "fl-label");
    const below = (tag || note) && element("div", box, undefined, "fl-below");
    if (tag) element("b", below, tag).style.background = ground.tags[tag];
    if (note) element("span", below, note);
    return box;
  });
  const measure = (part) => [part.offsetWidth, part.offsetHeight];
  boxes.forEach((box) => (box.style.alignItems = "start"));
  const sizes = boxes.map((box) => [measure(box), measure(box.firstChild)]);
  named.forEach((pin, own) => {
    const taken = ground.taken.filter((_, other) => other !== own);
    const others = taken.slice(0, named.length - 1);
    const [whole, alone] = sizes[own];
    // With no room close by for two lines, the name stands alone.
    let spot = bestSpot(pin, whole, { ...ground, taken, others, reaches: ground.reaches.slice(0, 3) });
    if (!spot) {
      boxes[own].children[1]?.remove();
      spot = bestSpot(pin, alone, { ...ground, taken, others });
    }
    if (!spot) return boxes[own].remove();
    ground.taken.push(spot.box);
    boxes[own].style.alignItems = ["end", "center", "start"][Math.sign(spot.step.x) + 1];
    L.DomUtil.setPosition(boxes[own], spot.box.min.round());
    if (spot.reach > ground.reaches[0]) addLeader(pane, pin, spot);
  });
}

function placeCities(map, scene, named, ground) {
  const [apart, room, mostHidden, colour] = scene.style.cities;
  const pane = element("div", map.getPane("labels"));
  pane.style.color = colour;
  const perDegree = (256 * 2 ** map.getZoom()) / 360;
  const gap = (at, pin) => Math.max(Math.abs(at.x - pin.at.x), Math.abs(at.y - pin.at.y));
  const cities = scene.cities
    .filter(([, , clear]) => clear * perDegree >= apart)
    .map(([name, [x, y]]) => ({ name, at: map.latLngToLayerPoint([y, x]) }))
    .filter(({ at }) => ground.frame.contains(around(at, 16, 16)))
    .slice(0, Math.round((map.getSize().x * map.getSize().y) / room))
    .filter(({ name, at }) => named.every((pin) => gap(at, pin) > (pin.name === name ? 40 : 16)));
  const labels = cities.map(({ name }) => element("div", pane, name, "fl-city"));
  const sizes = labels.map((label) => [label.offsetWidth, label.offsetHeight]);
  cities.forEach((city, index) => {
    // A customer's disc on the spot stands for the city too.
    const marked = ground.spots.some((at) => gap(at, city) < 4);
    const spot = bestSpot({ ...city, size: marked ? 11 : 4 }, sizes[index], { ...ground, reaches: ground.reaches.slice(0, 1) });
    const hidden = ground.taken.some((box) => box.contains(city.at));
    if (hidden || !spot || spot.hidden > mostHidden) return labels[index].remove();
    ground.taken.push(around(spot.box.getCenter(), sizes[index][0] + 8, sizes[index][1] + 8));
    L.DomUtil.setPosition(labels[index], spot.box.min.round());
    if (!marked) L.DomUtil.setPosition(element("div", pane, undefined, "fl-town"), city.at);
  });
}

function bestSpot(pin, [width, height], { frame, taken, others = [], spots, directions, reaches }) {
  const far = 2 * (pin.size + reaches.at(-1));
  const nearby = around(pin.at, 2 * width + far, 2 * height + far);
  const close = within(nearby, spots);
  let best = null;
  for (const reach of reaches) {
    if (reach / 4 > best?.cost) break;
    directions.forEach(([dx, dy], order) => {
      const step = L.point(dx, dy).multiplyBy(pin.size / 2 + reach);
      const centre = pin.at.add(step).add([(Math.sign(dx) * width) / 2, (Math.sign(dy) * height) / 2]);
      const [box, padded, wide] = [0, 6, 16].map((more) => around(centre, width + more, height + more));
      if (!frame.contains(box) || taken.some((other) => other.overlaps(box))) return;
      // A leader may cross no other pin or name.
      for (let along = pin.size / 2 + 6; along < pin.size / 2 + reach; along += 6) {
        const on = pin.at.add([dx * along, dy * along]);
        if (taken.some((other) => other.contains(on))) return;
      }
      const hidden = within(padded, close).length;
      // Close to another pin, a name could be read as that one's.
      const doubt = others.some((other) => other.overlaps(wide));
      const cost = Math.min(Math.sqrt(hidden), 3) + 5 * doubt + reach / 4 + order / 8;
      if (!best || cost < best.cost) best = { box, cost, reach, step, hidden };
    });
  }
  return best;
}

function addLeader(pane, pin, { step }) {
  Object.assign(element("div", pane, undefined, "fl-leader").style, {
    left: `${pin.at.x}px`,
    top: `${pin.at.y}px`,
    width: `${Math.hypot(step.x, step.y) - pin.size / 2}px`,
    transform: `rotate(${Math.atan2(step.y, step.x)}rad) translateX(${pin.size / 2}px)`,
  });
}
