// The view of a comparison: one mesh, painted facet by facet. Text is only ever set as text.

function compare(data, stage) {
  const [choice, legend, picked] = ["colour", "legend", "picked"].map((id) => document.getElementById(id));
  const node = (tag, textContent, className = "") => Object.assign(document.createElement(tag), { textContent, className });
  const mesh = stage.group(0).children[0], facets = unpack(data.facets, Uint32Array);
  const paint = new THREE.BufferAttribute(new Float32Array(9 * facets.length), 3);
  mesh.geometry.setAttribute("color", paint);
  mesh.material.vertexColors = true;
  stage.section("", 0);
  let selected = -1;

  function paintMesh({ classes, legend: keys }) {
    const own = unpack(classes, Uint8Array), mark = new THREE.Color(SELECTED);
    const tints = new Map(keys.map(([index, , colour]) => [index, new THREE.Color(colour)]));
    facets.forEach((facet, face) => {
      const tint = facet === selected ? mark : tints.get(own[facet]);
      for (let corner = 0; corner < 3; corner++) tint.toArray(paint.array, 9 * face + 3 * corner);
    });
    paint.needsUpdate = true;
    return keys.map(([, name, colour]) => [name, colour]);
  }

  function paintCloud(byDistance) {
    const known = unpack(data.points.known, Uint8Array), kinds = data.kinds?.map(([, colour]) => rgb(colour));
    let index = -1;
    const colourOf = (_, metres) => {
      index++;
      if (!byDistance) return kinds[stage.owners[index] - 1];
      return known[index] ? distanceColour(metres) : rgb(NO_PART);
    };
    stage.paintPoints(colourOf, { size: 0.006, lift: 0, opacity: 1, relief: data.kinds ? 0.4 : 0 });
    if (!byDistance) return data.kinds;
    return DISTANCE_RAMP.map((colour, at) => [`${((at / 2 - 1) * DISTANCE_SPAN_M).toFixed(2)} m`, colour]);
  }

  function update() {
    const metric = data.metrics?.[choice.value];
    const keys = metric ? paintMesh(metric) : paintCloud(choice.value === "points");
    stage.points.visible = !metric;
    stage.showModel(metric ? 0 : null, () => "#fff");
    legend.replaceChildren(...keys.map(([name, colour]) => {
      const key = node("span", name, "key");
      key.style.setProperty("--key", colour);
      return key;
    }));
  }

  function select(facet) {
    selected = facet;
    const facts = (data.rows?.[facet] ?? []).map((value, at) => [data.columns[at], value]);
    picked.replaceChildren(...facts.filter(([, value]) => value !== null && value !== "")
      .flatMap(([name, value]) => [node("dt", name), node("dd", value)]));
    update();
  }

  const canvas = stage.canvas;
  let pressed = null;
  canvas.addEventListener("pointerdown", (event) => {
    pressed = event;
    canvas.focus({ preventScroll: true });
  });
  canvas.addEventListener("pointerup", ({ offsetX: x, offsetY: y }) => {
    if (!stage.shown || !pressed || Math.hypot(x - pressed.offsetX, y - pressed.offsetY) > 5) return;
    const caster = new THREE.Raycaster();
    caster.setFromCamera(new THREE.Vector2(2 * x / canvas.clientWidth - 1, 1 - 2 * y / canvas.clientHeight), stage.camera);
    select(facets[caster.intersectObject(mesh, false)[0]?.faceIndex] ?? -1);
  });
  // The wheel scrolls the page until the view has been clicked.
  canvas.parentElement.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas && !event.ctrlKey) event.stopPropagation();
  }, { capture: true, passive: true });
  for (const link of document.querySelectorAll("[data-label]")) {
    link.href = "#viewer";
    link.addEventListener("click", () => select(link.dataset.label - 1));
  }
  choice.addEventListener("input", update);
  document.getElementById("home").addEventListener("click", () => stage.home());
  update();
}

// Without WebGL the still picture stays.
if (document.createElement("canvas").getContext("webgl2")) {
  const data = JSON.parse(document.getElementById("data").textContent);
  document.getElementById("viewer").hidden = false;
  document.getElementById("still").className = "replaced";
  compare(data, new Stage(document.getElementById("canvas"), data));
}
