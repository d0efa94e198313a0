// Each label takes the first free side of its point. One with no room waits for a closer zoom.
export function placeLabels(map, layers) {
  const labelled = layers.flatMap((layer) => layer.marks.filter((mark) => mark.tag));
  const visible = labelled.filter((mark) => map.hasLayer(mark.path));
  map.getPane("labels").replaceChildren(...visible.map((mark) => mark.tag));
  const sizes = visible.map(({ tag }) => L.point(tag.offsetWidth, tag.offsetHeight));
  const spots = visible.map(({ path }) => map.latLngToLayerPoint(path.getLatLng()));
  const origin = map.containerPointToLayerPoint([0, 0]);
  const screen = L.bounds(origin.add([3, 3]), origin.add(map.getSize()).subtract([3, 3]));
  // A label keeps further from other points than from its own, so that its owner is plain.
  const taken = spots.map((spot) => L.bounds(spot.subtract([12, 6]), spot.add([12, 6])));
  visible.forEach(({ tag, paint, lean: [east, north] }, i) => {
    const [{ x: w, y: h }, gap] = [sizes[i], paint.radius + 2];
    const sides = [
      [east, gap, -h / 2],
      [-east, -gap - w, -h / 2],
      [north, -w / 2, -gap - h],
      [-north, -w / 2, gap],
    ];
    const place = sides
      .sort(([first], [second]) => second - first)
      .map(([, x, y]) => spots[i].add([x, y]).round())
      .map((corner) => L.bounds(corner, corner.add(sizes[i])))
      .find(
        (box) => screen.contains(box) && !taken.some((other, j) => j !== i && other.overlaps(box)),
      );
    if (place) {
      taken.push(place);
      L.DomUtil.setPosition(tag, place.min);
    } else tag.remove();
  });
}
