// What passes between the map and the page that frames it (ui/assets/map_frame.js).
//
// The page says what it offers in the frame's name. The map posts `fuzzyloc:site` (id, status),
// `fuzzyloc:point` (x, y), `fuzzyloc:state` (for the next map to resume) and `fuzzyloc:tile`.

/** Read what the page offers, and return the means to talk to it. With no page they do nothing. */
function connectHost(map, scene) {
  const prefix = "fuzzyloc:";
  const offered = window.name.startsWith(prefix) ? JSON.parse(window.name.slice(prefix.length)) : null;
  const post = (type, data, ports) => window.parent.postMessage({ type: prefix + type, ...data }, "*", ports);
  // Add a button that posts a message and closes the popup.
  const addChoice = (parent, label, type, data) =>
    element("button", parent, label).addEventListener("click", () => {
      post(type, data);
      map.closePopup();
    });

  // Add buttons to a site's card, for each status that it does not have.
  const withChoices = (content, [id, status]) => {
    const choices = element("div", content, undefined, "fl-choices");
    const labels = { required: "Keep open", excluded: "Keep closed", candidate: "Let the plan decide" };
    for (const [wanted, label] of Object.entries(labels)) {
      const undecided = wanted === "candidate" && status === "existing";
      if (wanted !== status && !undecided) addChoice(choices, label, "site", { id, status: wanted });
    }
    return content;
  };

  // Offer to add a site where the user clicks. `pointOf` gives the point that a click means.
  const offerPoints = (pointOf) => {
    if (!offered?.points || scene.ground === "diagram") return;
    // A click that closes a popup means no more than that.
    let closing;
    const note = () => (closing = map.getPane("popupPane").childElementCount);
    map.getContainer().addEventListener("pointerdown", note, { capture: true });
    map.on("dblclick", () => map.closePopup());
    map.on("click", (click) => {
      if (closing) return;
      const at = pointOf(click);
      const { lng: x, lat: y } = scene.ground === "earth" ? at.wrap() : at;
      const choices = element("div", undefined, undefined, "fl-choices");
      addChoice(choices, "Add a candidate site here", "point", { x, y });
      L.popup().setLatLng(at).setContent(choices).openOn(map);
    });
  };

  // A sandboxed frame sends no Referer, which tile servers ask for. So the page fetches for it.
  const tile = ({ x, y, z }, done) => {
    const image = Object.assign(document.createElement("img"), { alt: "" });
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = ({ data: bytes }) => {
      if (!bytes) return done(new Error("The tile did not come."), image);
      image.onload = image.onerror = ({ type }) => {
        URL.revokeObjectURL(image.src);
        done(type === "error" ? new Error("The tile is no picture.") : null, image);
      };
      image.src = URL.createObjectURL(new Blob([bytes]));
    };
    post("tile", { x, y, z }, [port2]);
    return image;
  };

  return {
    last: offered?.last,
    fetchesTiles: Boolean(offered),
    remember: (state) => offered && post("state", { state }),
    offerPoints,
    withChoices,
    tile,
  };
}
