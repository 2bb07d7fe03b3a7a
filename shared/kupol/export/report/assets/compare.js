// The view of a comparison: one mesh, painted facet by facet.

function compare(data, stage) {
  const choice = byId("colour");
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
    byId("legend").replaceChildren(...keys.map(([name, colour]) => key(name, colour)));
  }

  function select(facet) {
    selected = facet;
    const facts = (data.rows?.[facet] ?? []).map((value, at) => [data.columns[at], value?.join?.(", ") ?? value])
      .filter(([, value]) => value !== null && value !== "");
    byId("part").replaceChildren(...(facts.length ? [factList(facts)] : []));
    update();
  }

  onPick(stage, (hit) => select(facets[hit?.faceIndex] ?? -1));
  onLinks("label", (label) => select(label - 1));
  choice.addEventListener("input", update);
  update();
}

launch(compare);
