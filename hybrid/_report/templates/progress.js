// The best value and the bound over time. Time is on a log scale, as most happens early.
function drawProgress(chart, trace) {
  const [seconds, value, bound] = trace.at(-1);
  const values = trace.flatMap((point) => point.slice(1)).filter((value) => value !== null);
  // A poor first plan or a trivial first bound would flatten the rest, so the scale stays near the final figures.
  const reach = Math.max(4 * (value - bound), value / 4) || Infinity;
  const least = Math.max(Math.min(...values), bound - reach);
  const most = Math.min(Math.max(...values), value + reach);
  const step = roundStep(Math.max((most - least) / 5 || most / 5 || 1, 1e-6));
  const [low, high] = [step * Math.max(Math.ceil(least / step) - 1, 0), step * (Math.floor(most / step) + 1)];
  const levels = multiples(step, low - step / 2, high + step / 2);

  const [left, right, top, bottom] = [16 + 7 * number(high).length, 870, 10, 228];
  const firstInSight = trace.find(([, value, bound]) => bound >= low || (value !== null && value <= high));
  const first = Math.log10(roundStep(Math.max(firstInSight[0], 1e-4) / 2.5));
  const last = Math.max(Math.log10(Math.max(seconds, 1e-4)), first + 0.4);
  const x = (time) => left + clamp((Math.log10(time) - first) / (last - first), 0, 1) * (right - left);
  const y = (level) => bottom - ((level - low) / (high - low)) * (bottom - top);
  const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor, class: "faint" }, text);

  for (const level of levels) {
    chart.append(svg("line", { x1: left, x2: right, y1: y(level), y2: y(level), class: "grid" }));
    chart.append(label(left - 8, y(level) + 4, "end", number(level)));
  }
  const factors = last - first > 4 ? [1] : [1, 2, 5];
  const times = multiples(1, first - 1, last).flatMap((power) => factors.map((factor) => factor * 10 ** power));
  for (const time of times.filter((time) => Math.log10(time) > first - 1e-9 && Math.log10(time) < last + 1e-9)) {
    chart.append(svg("line", { x1: x(time), x2: x(time), y1: top, y2: bottom, class: "grid" }));
    chart.append(label(x(time), bottom + 17, "middle", number(time)));
  }
  chart.append(label((left + right) / 2, bottom + 36, "middle", "seconds of solving (log scale)"));

  if (values.some((value) => value < low || value > high)) {
    chart.append(label(right, bottom + 36, "end", "The earliest figures are off the scale."));
  }

  const frame = svg("rect", { x: left - 5, y: top, width: right - left + 10, height: bottom - top + 5 });
  chart.append(svg("clipPath", { id: "frame" }, frame));
  for (const [column, name] of [[1, "value"], [2, "bound"]]) {
    const points = trace.filter((point) => point[column] !== null);
    const height = (point) => clamp(y(point[column]), 0, bottom + 20);
    const stairs = points.map((point) => `H${x(point[0])}V${height(point)}`).join("");
    const line = svg("path", { d: `M${x(points[0][0])},${height(points[0])}${stairs}` });
    const end = svg("circle", { cx: x(seconds), cy: height(points.at(-1)), r: 5.5 - 1.2 * column });
    chart.append(svg("g", { class: name, "clip-path": "url(#frame)" }, line, end));
  }
}
drawProgress(byId("progress"), plan.trace);
