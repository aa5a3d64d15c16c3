// Paints the names of sites and towns where there is room, the most important first.
rdcmccc.paintNames = (map, towns, currentTheme) => {
  const CELL = 3; // pixels to a cell of the grid that records what is taken
  const FREE = 0, FAINT = 1, TAKEN = 2; // a name may lie over faint things (links, plain sites) if it must
  const MOST_TRIED = 1500; // names of one kind: past this the view is too crowded for more to fit
  const LANDMARKS = 5; // the largest towns in view, which are placed before the PMUs take the room
  const LANDMARKS_APART = 70; // pixels
  const LANDMARK_STEPS = [0, 3, 14, 25, 40]; // pixels by which its name may step out of a crowd
  const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
  // `gap` is kept clear around a name; `faint` is the share of it that may cover faint things. A name that is
  // `always` written may cover markers too.
  const KINDS = {
    center: { font: "700 12px", height: 12, gap: 1, faint: 1, opacity: 1, always: true },
    pmu: { font: "500 11px", height: 11, gap: 3, faint: 0.2, opacity: 1 },
    site: { font: "10px", height: 10, gap: 11, faint: 0, opacity: 0.75 },
    town: { font: "italic 12px", height: 12, gap: 12, faint: 0.15, opacity: 1, color: "#94795a" },
  };
  const LANDMARK = { ...KINDS.town, font: "italic 600 13px", height: 13, gap: 3, faint: 0.5 };
  const MANY_PMUS = 80; // in view: among more, only a few are named, and no name hides a link
  const AMONG_MANY = { ...KINDS.pmu, gap: 20, faint: 0, opacity: 0.85 };
  const MOST_LETTERS = 26;

  const pane = map.createPane("names");
  Object.assign(pane.style, { zIndex: 450, pointerEvents: "none" });
  const canvas = rdcmccc.element("canvas", "names", pane);
  const pen = canvas.getContext("2d");
  let marks = [], pointed = null, painted = [], waiting = false;
  let size, columns, rows, grid, written;

  const cellRange = (low, high, count) => [Math.max(0, Math.floor(low / CELL)), Math.min(count - 1, Math.floor(high / CELL))];

  function fill(cells, left, top, right, bottom, value) {
    const [c0, c1] = cellRange(left, right, columns), [r0, r1] = cellRange(top, bottom, rows);
    for (let r = r0; r <= r1; r++) for (let c = c0; c <= c1; c++) cells[r * columns + c] = Math.max(cells[r * columns + c], value);
  }

  // The share of a box that is faint, or Infinity if any of it is taken.
  function crowding(cells, left, top, right, bottom) {
    const [c0, c1] = cellRange(left, right, columns), [r0, r1] = cellRange(top, bottom, rows);
    let faint = 0;
    for (let r = r0; r <= r1; r++) {
      for (let c = c0; c <= c1; c++) {
        if (cells[r * columns + c] === TAKEN) return Infinity;
        faint += cells[r * columns + c] !== FREE;
      }
    }
    return faint / ((r1 - r0 + 1) * (c1 - c0 + 1));
  }

  function fillCourse(course) {
    const points = course.map((at) => map.latLngToContainerPoint(at)), screen = L.bounds([0, 0], size);
    for (let i = 1; i < points.length; i++) {
      const [a, b] = L.LineUtil.clipSegment(points[i - 1], points[i], screen) || [];
      const steps = a ? Math.ceil(a.distanceTo(b) / CELL) + 1 : -1;
      for (let step = 0; step <= steps; step++) {
        const x = a.x + ((b.x - a.x) * step) / steps, y = a.y + ((b.y - a.y) * step) / steps;
        fill(grid, x, y, x, y, FAINT);
      }
    }
  }

  function fillControls() {
    const origin = map.getContainer().getBoundingClientRect();
    for (const control of map.getContainer().querySelectorAll(".leaflet-control, .legend")) {
      const { left, top, right, bottom } = control.getBoundingClientRect();
      fill(grid, left - origin.left, top - origin.top, right - origin.left, bottom - origin.top, TAKEN);
    }
  }

  // Write a name on the clearest side of its point, at one of these distances. Returns whether there was room.
  function write(name, { x, y }, distances, kind) {
    const letters = [...name.replace(/\s+/g, " ")];
    const text = letters.length > MOST_LETTERS ? `${letters.slice(0, MOST_LETTERS - 1).join("")}…` : letters.join("");
    const width = pen.measureText(text).width, { height, gap } = kind;
    let best = null;
    for (const distance of distances) {
      for (const [across, down] of distance ? SIDES : [[0, 0]]) {
        const reach = across && down ? 0.75 * distance : distance;
        const left = x + across * (reach + width / 2) - width / 2, top = y + down * (reach + height / 2) - height / 2;
        const box = [left, top, left + width, top + height];
        if (left < 2 || top < 2 || box[2] > size.x - 2 || box[3] > size.y - 2) continue;
        const near = crowding(written, left - gap, top - gap, box[2] + gap, box[3] + gap);
        const cost = Math.min(near + crowding(grid, ...box), kind.always && near < Infinity ? 1 : Infinity);
        if (cost <= kind.faint && (!best || cost < best.cost)) best = { cost, box };
      }
      if (best) break;
    }
    if (!best) return false;
    const [left, top] = best.box;
    pen.globalAlpha = kind.always ? 1 : 0.8;
    pen.lineWidth = kind.always ? 6 : 3;
    pen.strokeText(text, left, top + height / 2);
    pen.globalAlpha = kind.opacity;
    pen.fillText(text, left, top + height / 2);
    fill(written, ...best.box, TAKEN);
    painted.push({ name, box: best.box });
    return true;
  }

  function take(kind) {
    pen.font = `${kind.font} system-ui, sans-serif`;
    pen.fillStyle = kind.color ?? currentTheme().ink;
    return kind;
  }

  function clear() {
    size = map.getSize();
    const scale = Math.max(2, devicePixelRatio); // sharp on paper too
    Object.assign(canvas, { width: size.x * scale, height: size.y * scale });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    pen.scale(scale, scale);
    Object.assign(pen, { textBaseline: "middle", lineJoin: "round", strokeStyle: currentTheme().paper });
    [columns, rows] = [Math.ceil(size.x / CELL), Math.ceil(size.y / CELL)];
    [grid, written, painted] = [new Uint8Array(columns * rows), new Uint8Array(columns * rows), []];
  }

  // Fill the grid with what is drawn, and return the named points in view: of each its largest marker and highest kind.
  function survey() {
    const bounds = map.getBounds(), order = Object.keys(KINDS), named = new Map();
    for (const { layer, name, at, course, hidden } of marks) {
      if (course && layer.size > 2) fillCourse(course);
      if (layer.kind !== "marker" || layer.hidden || (layer.minor && !name) || hidden || !bounds.contains(at)) continue;
      const point = map.latLngToContainerPoint(at), radius = layer.size * layer.scale * (layer.shape.endsWith("diamond") ? 1.3 : 1);
      const half = 0.8 * radius;
      fill(grid, point.x - half, point.y - half, point.x + half, point.y + half, layer.size > 4 || layer.names !== "site" ? TAKEN : FAINT);
      if (!name) continue;
      const key = `${at.lat} ${at.lng} ${name}`, known = named.get(key) ?? { name, point, radius, kind: layer.names };
      if (order.indexOf(layer.names) < order.indexOf(known.kind)) known.kind = layer.names;
      named.set(key, { ...known, radius: Math.max(radius, known.radius) });
    }
    fillControls();
    return [...named.values()];
  }

  function paint() {
    waiting = false;
    clear();
    if (!size.x || !size.y) return;
    const bounds = map.getBounds(), sites = survey().filter((site) => site.name !== pointed?.name);
    const inView = towns.filter((town) => bounds.contains(town.at) && town.name !== pointed?.name).slice(0, MOST_TRIED);
    for (const town of inView) town.point = map.latLngToContainerPoint(town.at);
    const crowded = sites.filter((site) => site.kind === "pmu").length > MANY_PMUS;
    const writeSites = (name) => {
      if (crowded && name === "site") return;
      const kind = take(crowded && name === "pmu" ? AMONG_MANY : KINDS[name]);
      for (const site of sites.filter((each) => each.kind === name).slice(0, MOST_TRIED)) {
        write(site.name, site.point, [site.radius + CELL + 1], kind);
      }
    };
    if (pointed && bounds.contains(pointed.at)) {
      write(pointed.name, map.latLngToContainerPoint(pointed.at), [18], take(KINDS.center));
    }
    writeSites("center");
    take(LANDMARK);
    const landmarks = [];
    for (const town of inView) {
      if (landmarks.length < LANDMARKS && landmarks.every((other) => other.point.distanceTo(town.point) > LANDMARKS_APART)) landmarks.push(town);
    }
    const placed = landmarks.filter((town) => write(town.name, town.point, LANDMARK_STEPS, LANDMARK));
    writeSites("pmu");
    take(KINDS.town);
    let room = (size.x * size.y) / 22000;
    for (const town of inView) if (room > 0 && !placed.includes(town) && write(town.name, town.point, [0, CELL], KINDS.town)) room--;
    writeSites("site");
  }

  function repaint() {
    if (!waiting) requestAnimationFrame(paint);
    waiting = true;
  }

  map.on("moveend resize", repaint);
  return {
    repaint,
    painted: () => (waiting ? [] : painted),
    show: (now) => ((marks = now), repaint()),
    point: (found) => ((pointed = found), repaint()),
  };
};
