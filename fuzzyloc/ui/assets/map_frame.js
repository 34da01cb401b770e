// Shows a map's HTML in a sandboxed frame, passes on what is chosen in it, and fetches its tiles.
// The map's side of this is present/maps/assets/host.js.
export default function ({ data, parentElement, setTriggerValue }) {
  let frame = parentElement.querySelector("iframe");
  // Setting it again would reload the map.
  if (frame?.shown !== data.html) {
    const former = frame;
    frame = Object.assign(document.createElement("iframe"), {
      className: "fl-frame",
      // Only a new frame takes a name, and the name is all that a map can read as it starts.
      name: `fuzzyloc:${JSON.stringify({ points: data.points, last: former?.state })}`,
      state: former?.state,
      shown: data.html,
    });
    frame.setAttribute("sandbox", "allow-scripts allow-popups allow-popups-to-escape-sandbox");
    frame.srcdoc = data.html;
    if (former) former.replaceWith(frame);
    else parentElement.appendChild(frame);
  }
  frame.title = data.title;

  const listen = ({ source, data: message, ports }) => {
    if (source !== frame.contentWindow) return;
    const { type, id, status, x, y, state } = message ?? {};
    if (type === "fuzzyloc:site") setTriggerValue("site", { id, status });
    if (type === "fuzzyloc:point") setTriggerValue("point", { x, y });
    if (type === "fuzzyloc:state") frame.state = state;
    if (type === "fuzzyloc:tile") tile(data.tiles, message).then((bytes) => ports[0].postMessage(bytes));
  };
  window.removeEventListener("message", parentElement.listener);
  window.addEventListener("message", (parentElement.listener = listen));
  return () => window.removeEventListener("message", listen);
}

// The frame gives three whole numbers, never an address. The Referer names this server alone.
async function tile(template, numbers) {
  if (![..."xyz"].every((axis) => Number.isInteger(numbers[axis]))) return null;
  const address = template.replace(/\{([xyz])\}/g, (_, axis) => numbers[axis]);
  try {
    const reply = await fetch(address, { referrerPolicy: "origin", credentials: "omit" });
    return reply.ok ? await reply.arrayBuffer() : null;
  } catch {
    return null;
  }
}
