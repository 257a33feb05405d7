// A chart is saved as a slide: its title, a legend, the plot drawn again larger, and the footnote.
const SLIDE = {width: 1920, height: 1080, margin: 40}
// Lines and dots grow by this much, which is about as much as the type does.
const ENLARGED = 2.5
const KEY = {width: 70, height: 30, row: 48}

// A span is copied as a line from edge to edge, so that the legend can treat it as any other layer.
function spanLayer(span, {x_range, y_range}) {
  const {name, location, line_color, line_width, line_dash} = span
  const across = (range) => [range.start, range.end]
  const [x, y] = span.dimension == "width"
    ? [across(x_range), [location, location]]
    : [[location, location], across(y_range)]
  const label = (name ?? "").replace(/^./, (letter) => letter.toUpperCase())
  return {glyph: "Line", style: {line_color, line_width, line_dash}, label, source: {data: {x, y}}}
}

// The copies have sources of their own, so an update that arrives during the saving cannot reach them.
function layersToSave(chart, plot) {
  const spans = plot.center.filter((part) => part.type == "Span" && part.visible && part.location != null)
  const hasData = ({source: {data: {x, y}}}) => x.some((_, k) => Number.isFinite(x[k] + y[k]))
  return [...chart.layers, ...spans.map((span) => spanLayer(span, plot))].filter(hasData).map((layer) => ({
    ...layer,
    source: make("ColumnDataSource", {data: {...layer.source.data}}),
  }))
}

// This places each name, with the layers that it stands for, in rows of that width.
function legendKeys(layers, legend, width) {
  const names = new Map(legend)
  const nameOf = ({curve, label}) => (curve ? names.get(curve) : label)
  const present = layers.map(nameOf)
  let [x, y] = [0, 0]
  return [...new Set([...names.values(), ...present])].filter((name) => name && present.includes(name)).map((name) => {
    const text = fit(name, width - KEY.width - 14, KEY.row, 34)
    const length = KEY.width + 14 + Math.max(...text.lines.map((line) => widthOf(line, text.face)))
    if (x && x + length > width) [x, y] = [0, y + KEY.row]
    const key = {text, x, y, layers: layers.filter((layer) => nameOf(layer) == name)}
    x += length + KEY.row
    return key
  })
}

function largePlot(chart, plot, layers, width, height) {
  const {axes, parts} = scaffold(chart.scales)
  const ticks = {major_tick_out: 10, major_tick_line_width: 2, axis_line_width: 2, major_label_standoff: 10}
  axes.forEach((axis, k) => axis.setv({
    ...ticks,
    ...axisType(32, 38),
    axis_label: captionOf(chart).labels[k],
    axis_label_standoff: 12,
  }))
  const [x_range, y_range] = [plot.x_range, plot.y_range].map(({start, end}) => make("Range1d", {start, end}))
  // The borders have room for the axes, and for a tick's label at the frame's very end.
  const [top, right, bottom, left] = [20, 60, 120, 240]
  // A chart that has no data has no ranges either.
  const aspect = (x_range.end - x_range.start) / (y_range.end - y_range.start) || 1
  const frame_height = Math.round(Math.min(height - top - bottom, (width - left - right) / aspect))
  const size = chart.is_square ? {frame_height, frame_width: Math.round(frame_height * aspect)} : {width, height}
  const borders = {min_border_top: top, min_border_right: right}
  const renderers = layers.map((layer) => renderer(layer, ENLARGED))
  return make("Plot", {...parts, ...size, ...borders, x_range, y_range, renderers, hidpi: false})
}

function writeText(pen, {lines, face, step}, x, top) {
  Object.assign(pen, {font: face, fillStyle: "#222", textBaseline: "middle"})
  lines.forEach((line, k) => pen.fillText(line, x, top + (k + 0.5) * step))
}

function drawKey(pen, view, {style: {palette}, source}, x, middle) {
  const top = middle - KEY.height / 2
  pen.save()
  if (palette) {
    pen.fillStyle = palette.at(-1)
    pen.fillRect(x, top, KEY.width, KEY.height)
  } else {
    const drawn = view.model.renderers.find((each) => each.data_source == source)
    view.views.get_one(drawn).draw_legend(pen, x, x + KEY.width, top, top + KEY.height, null, "", 0)
  }
  pen.restore()
}

async function drawSlide(chart, plot) {
  const {width, height, margin} = SLIDE
  const inner = width - 2 * margin
  const {title, legend, footnote} = captionOf(chart)
  const layers = layersToSave(chart, plot)
  // Long texts shrink, so that the plot keeps about half of the height at least.
  const head = fit(title, inner, 130, 52, "bold")
  const foot = fit(footnote, inner, 260, 28)
  const keys = legendKeys(layers, legend, inner)
  const keysTop = margin + head.height + 10
  const plotTop = Math.round(keysTop + (keys.length ? keys.at(-1).y + KEY.row : 0))
  const footTop = Math.round(height - margin - foot.height)
  const large = largePlot(chart, plot, layers, inner, footTop - plotTop - (footnote ? 16 : 0))

  const canvas = element("canvas", {width, height})
  const pen = canvas.getContext("2d")
  pen.fillStyle = "white"
  pen.fillRect(0, 0, width, height)
  // Bokeh lays out only what is in the page.
  const stage = element("div", {inert: true, style: `position: fixed; top: 0; right: 200vw; width: ${width}px`})
  document.body.append(stage)
  let view = null
  try {
    view = await Bokeh.require("core/build_views").build_view(large)
    view.build(stage)
    await view.ready
    const picture = view.export("png", false).canvas
    pen.drawImage(picture, Math.round((width - picture.width) / 2), plotTop)
    for (const {text, x, y, layers} of keys) {
      const middle = keysTop + y + KEY.row / 2
      for (const layer of layers) drawKey(pen, view, layer, margin + x, middle)
      writeText(pen, text, margin + x + KEY.width + 14, middle - text.height / 2)
    }
  } finally {
    view?.remove()
    stage.remove()
  }
  writeText(pen, head, margin, margin)
  writeText(pen, foot, margin, footTop)
  return canvas
}

// The name joins the page's and the chart's, as in "orbit-density-of-x.png".
function fileName({name}) {
  const page = decodeURIComponent(location.pathname.split("/").at(-1)).replace(/\.\w+$/, "")
  return `${`${page} ${name}`.match(/[\p{L}\p{M}\p{N}_]+/gu).join("-")}.png`
}

async function saveSlide(chart, plot) {
  const canvas = await drawSlide(chart, plot)
  const href = URL.createObjectURL(await new Promise((resolve) => canvas.toBlob(resolve)))
  element("a", {href, download: fileName(chart)}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000) // The browser may not have begun to read it.
}
