// Drag a box to add PMUs or to remove them: after pressing a button, or with Shift or Alt held.
rdcmccc.offerBox = (map, onBox) => {
  const { element, addControl, toolButton } = rdcmccc;
  const LEAST_DRAG = 5; // pixels
  const container = map.getContainer(), bar = addControl(element("div", "leaflet-bar tools"), "topleft");
  const buttons = {
    add: toolButton(bar, "+", "Drag a box to add PMUs (or hold Shift)", () => arm(armed === "add" ? null : "add")),
    remove: toolButton(bar, "−", "Drag a box to remove PMUs (or hold Alt)", () => arm(armed === "remove" ? null : "remove")),
  };
  const hint = element("div", "hint", container);
  let armed = null, drag = null, justDragged = false;
  map.boxZoom.disable();

  function arm(mode) {
    armed = mode;
    for (const [name, button] of Object.entries(buttons)) Object.assign(button, { className: "box", ariaPressed: String(name === mode) });
    container.classList.toggle("boxing", Boolean(mode));
    hint.textContent = mode ? `Drag a box to ${mode} PMUs` : "";
  }

  function end() {
    drag?.outline.remove();
    drag = null;
    map.dragging.enable();
    arm(null);
  }

  container.addEventListener("pointerdown", (event) => {
    const mode = armed ?? (event.shiftKey ? "add" : event.altKey ? "remove" : null);
    justDragged = false;
    if (!mode || event.button || event.target.closest(".leaflet-control, .legend, .leaflet-popup")) return;
    map.dragging.disable();
    container.setPointerCapture(event.pointerId);
    drag = { mode, from: map.mouseEventToContainerPoint(event), outline: element("div", `outline ${mode}`, container) };
  }, true);
  container.addEventListener("pointermove", (event) => {
    if (!drag) return;
    const { min, max } = L.bounds(drag.from, map.mouseEventToContainerPoint(event));
    Object.assign(drag.outline.style, { left: `${min.x}px`, top: `${min.y}px`, width: `${max.x - min.x}px`, height: `${max.y - min.y}px` });
  });
  container.addEventListener("pointerup", (event) => {
    if (!drag) return;
    const { from, mode } = drag, to = map.mouseEventToContainerPoint(event);
    end();
    justDragged = true;
    if (from.distanceTo(to) < LEAST_DRAG) return;
    onBox(L.latLngBounds(map.containerPointToLatLng(from), map.containerPointToLatLng(to)), mode === "add");
  });
  container.addEventListener("click", (event) => justDragged && ((justDragged = false), event.stopPropagation()), true);
  container.addEventListener("pointercancel", end);
  window.addEventListener("keydown", (event) => event.key === "Escape" && end());
  arm(null);
};
