// A row's tags describe its charts. The server has only their data sources, and never hears of
// the plots that are built here.
const THICKER = 1.3 // A large chart's lines grow by about as much as its type.
const rounded = (value) => String(Number(value.toPrecision(5))).replaceAll("-", "−")

function heightAt({x, y}, at) {
  const k = x.findIndex((left, k) => left <= at && at <= x[k + 1])
  if (k < 0) return x[0] === at ? y[0] : NaN
  return y[k] + (y[k + 1] - y[k]) * ((at - x[k]) / (x[k + 1] - x[k]) || 0)
}

// Labelled lines are curves over x, and one read-out lists them all. Other charts give the point.
function readOut(chart, drawn, axes) {
  const {layers} = chart
  const curves = layers.filter((layer) => layer.label && layer.glyph == "Line")
  const tooltips = (source, {x, y, snap_x}) => {
    const rows = curves.length
      ? [[axes[0].axis_label, snap_x], ...curves.map((c) => [c.label, heightAt(c.source.data, snap_x)])]
      : [[axes[0].axis_label, x], [axes[1].axis_label, y]]
    const known = rows.filter(([, value]) => Number.isFinite(value))
    const lines = known.map(([name, value]) => `${name}: ${rounded(value)}`)
    lines.push(captionOf(chart).figures)
    const style = "white-space: pre-line; width: max-content; max-width: min(340px, 60vw)"
    return element("div", {textContent: lines.join("\n").trim(), style})
  }
  const mode = curves.length ? "vline" : "mouse"
  const hover = make("HoverTool", {tooltips, mode, limit: 1, visible: false, line_policy: "nearest"})
  const width = ({source}) => Math.abs(source.data.x.at(-1) - source.data.x[0]) || 0
  const follow = () => {
    const widest = curves.reduce((a, b) => (width(b) > width(a) ? b : a), curves[0])
    const isRead = (layer) => (widest ? layer === widest : /Line|Scatter/.test(layer.glyph))
    hover.renderers = drawn.filter((_, k) => isRead(layers[k]))
  }
  return [hover, follow]
}

function isInView(plot, {source}) {
  const within = (range, value) => range.start <= value && value <= range.end
  const {x, y} = source.data
  const crosses = (range, a, b) => Math.min(a, b) <= range.end && Math.max(a, b) >= range.start
  return x.some((_, k) => (within(plot.x_range, x[k]) && within(plot.y_range, y[k]))
    || (crosses(plot.x_range, x[k], x[k + 1]) && crosses(plot.y_range, y[k], y[k + 1])))
}

// Each visit to a tab makes a new view, and Bokeh would keep the axes wide enough for them all.
function forgetOldViews({x_range, y_range}) {
  for (const {_plot_bounds: bounds} of [x_range, y_range]) {
    for (const old of bounds.keys()) if (old.is_destroyed) bounds.delete(old)
  }
}

function build(chart, row) {
  const {name, layers, caption, extras, is_square, scales} = chart
  const drawn = layers.map((layer) => renderer(layer, chart.is_large ? THICKER : 1))
  const scaled = layers.filter((layer) => layer.sets_range)
  const range = () => make("DataRange1d", {
    range_padding: 0.08,
    renderers: drawn.filter((_, k) => layers[k].sets_range),
  })
  const {axes, marker, parts} = scaffold(scales)
  const [hover, followCurves] = readOut(chart, drawn, axes)
  const zoom = make("BoxZoomTool", {match_aspect: is_square})
  const pan = make("PanTool")
  const plot = make("Plot", {
    ...parts,
    name,
    x_range: range(),
    y_range: range(),
    title: make("Title"), // It is not drawn, but `access.js` reads it.
    renderers: drawn,
    match_aspect: is_square,
    sizing_mode: "stretch_both",
    min_border_top: 33, // These are a small chart's, which is then laid out only once.
    min_border_left: 48,
    min_border_right: BUTTON + GAP,
    toolbar: make("Toolbar", {
      tools: [pan, zoom, make("ResetTool"), hover],
      active_drag: isTouch ? null : zoom, // a finger must still scroll the page
    }),
  })
  plot.default_view = chartView(chart, zoom, pan)
  for (const part of plot.references()) if (!part.document) part.syncable = false
  plot.center = [...plot.center, ...extras]

  let topic = null
  const followCaption = () => {
    const {title, labels, time, topic: newTopic, isLead} = captionOf(chart)
    plot.title.text = title
    axes.forEach((axis, k) => axis.setv({axis_label: labels[k]}))
    marker.setv({location: time, visible: time != null})
    plot.css_classes = isLead ? ["lead"] : []
    row.css_classes = row.tags.some((each) => captionOf(each).isLead) ? ["lead"] : []
    if (topic != newTopic) plot.reset.emit()
    topic = newTopic
    Bokeh.index.find_one(plot)?.request_repaint()
  }
  // A zoom is kept for as long as it shows something.
  const followData = () => {
    followCurves()
    const isZoomed = plot.x_range.have_updated_interactively || plot.y_range.have_updated_interactively
    if (isZoomed && !scaled.some((layer) => isInView(plot, layer))) plot.reset.emit()
  }
  let waiting = null
  for (const {source} of layers) {
    source.change.connect(() => {
      forgetOldViews(plot)
      clearTimeout(waiting)
      waiting = setTimeout(followData, 50)
    })
  }
  caption.change.connect(followCaption)
  followCaption()
  followCurves()
  return plot
}

const buildNewRows = () => {
  for (const row of [...model.document?.all_models ?? []]) {
    if (row.name == "charts" && !row.children.length) {
      row.syncable = false // a notebook would send the kernel even a change that asks not to be
      row.children = row.tags.map((chart) => build(chart, row))
    }
  }
}
model.document.on_change((event) => {
  const mayAddRows = (event.events ?? [event]).some(({attr}) => /^(child|children|tabs)$/.test(attr))
  if (mayAddRows) setTimeout(buildNewRows)
}, true)
view.root.ready.then(buildNewRows)
