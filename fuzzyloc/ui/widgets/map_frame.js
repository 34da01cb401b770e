// Shows a map's HTML in a sandboxed frame, and passes on what is chosen in a site's popup.
export default function ({ data, parentElement, setTriggerValue }) {
  let frame = parentElement.querySelector("iframe");
  if (!frame) {
    frame = document.createElement("iframe");
    frame.className = "fl-frame";
    frame.setAttribute("sandbox", "allow-scripts allow-popups allow-popups-to-escape-sandbox");
    parentElement.appendChild(frame);
  }
  frame.title = data.title;
  // Setting it again would reload the map, and lose the user's pan and zoom.
  if (frame.shown !== data.html) frame.srcdoc = frame.shown = data.html;

  const listen = (event) => {
    if (event.source === frame.contentWindow && event.data?.type === "fuzzyloc:site") {
      setTriggerValue("site", { id: event.data.id, status: event.data.status });
    }
  };
  window.removeEventListener("message", frame.listener);
  window.addEventListener("message", (frame.listener = listen));
  return () => window.removeEventListener("message", listen);
}
