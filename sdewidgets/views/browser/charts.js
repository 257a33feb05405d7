// A row's tags describe its charts. The server has only their data sources, and never hears of
// the plots that are built here.
const make = (type, attributes = {}) => new Bokeh.Models[type](attributes)
const isTouch = matchMedia("(pointer: coarse)").matches
const rounded = (value) => String(Number(value.toPrecision(5))).replaceAll("-", "−")

const isLog = (scale) => scale == "log" || scale == "percent"
const BRIEF = `const value = +tick.toPrecision(3)
  return (value && value < 0.01 ? value.toExponential() : String(value)).replaceAll("-", "−")`
const TICKS = {percent: "return `${+(100 * tick).toPrecision(2)}%`", log: BRIEF, small: BRIEF}

function axis(scale) {
  const look = {
    axis_label_text_font_style: "normal",
    axis_label_text_font_size: "12px",
    axis_label_standoff: 2,
    major_label_text_font_size: "11px",
  }
  const formatter = scale in TICKS
    ? make("CustomJSTickFormatter", {code: TICKS[scale]})
    : make("BasicTickFormatter", {power_limit_high: 6, power_limit_low: -4})
  if (isLog(scale)) return make("LogAxis", {...look, formatter})
  return make("LinearAxis", {
    ...look,
    ticker: scale == "whole"
      ? make("SingleIntervalTicker", {interval: 1, num_minor_ticks: 0})
      : make("BasicTicker", {desired_num_ticks: 4, num_minor_ticks: 0}),
    formatter,
  })
}

function renderer({glyph, style, source}) {
  const columns = Object.fromEntries(Object.keys(source.data).map((field) => [field, {field}]))
  const {palette, ...rest} = style
  if (palette) rest.color_mapper = make("LinearColorMapper", {palette, low: 0, high: 255})
  return make("GlyphRenderer", {data_source: source, glyph: make(glyph, {...columns, ...rest})})
}

function heightAt({x, y}, at) {
  const k = x.findIndex((left, k) => left <= at && at <= x[k + 1])
  if (k < 0) return x[0] === at ? y[0] : NaN
  return y[k] + (y[k + 1] - y[k]) * ((at - x[k]) / (x[k + 1] - x[k]) || 0)
}

// Labelled layers are curves over x, and one read-out lists them all. Other charts give the point.
function readOut(layers, drawn, axes) {
  const curves = layers.filter((layer) => layer.label)
  const tooltips = (source, {x, y, snap_x}) => {
    const rows = curves.length
      ? [[axes[0].axis_label, snap_x], ...curves.map((c) => [c.label, heightAt(c.source.data, snap_x)])]
      : [[axes[0].axis_label, x], [axes[1].axis_label, y]]
    const list = document.createElement("div")
    list.style.whiteSpace = "pre"
    const known = rows.filter(([, value]) => Number.isFinite(value))
    list.textContent = known.map(([name, value]) => `${name}: ${rounded(value)}`).join("\n")
    return list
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

function build({name, layers, caption, extras, is_square, scales}, row) {
  const drawn = layers.map(renderer)
  const scaled = layers.filter((layer) => layer.sets_range)
  const range = () => make("DataRange1d", {
    range_padding: 0.08,
    renderers: drawn.filter((_, k) => layers[k].sets_range),
  })
  const axes = scales.map(axis)
  const [x_scale, y_scale] = scales.map((scale) => make(isLog(scale) ? "LogScale" : "LinearScale"))
  const grids = axes.map((axis, dimension) => make("Grid", {dimension, axis, grid_line_color: "#eee"}))
  const marker = make("Span", {dimension: "height", line_color: "#888", line_dash: "dotted"})
  const [hover, followCurves] = readOut(layers, drawn, axes)
  const zoom = make("BoxZoomTool", {match_aspect: is_square})
  const plot = make("Plot", {
    name,
    x_range: range(),
    y_range: range(),
    x_scale,
    y_scale,
    title: make("Title", {text_font_size: "12px", text_font_style: "normal", standoff: 4}),
    renderers: drawn,
    below: [axes[0]],
    left: [axes[1]],
    center: [...grids, marker],
    match_aspect: is_square,
    sizing_mode: "stretch_both",
    min_border_right: 14,
    toolbar_inner: true,
    toolbar_location: "right",
    toolbar: make("Toolbar", {
      tools: [make("PanTool"), zoom, make("ResetTool"), make("SaveTool"), hover],
      active_drag: isTouch ? null : zoom, // a finger must still scroll the page
      autohide: true,
      logo: null,
    }),
  })
  for (const part of plot.references()) if (!part.document) part.syncable = false
  plot.center = [...plot.center, ...extras]

  let topic = null
  const followCaption = () => {
    const [title, x, y, , at, newTopic, isLead] = caption.data.text
    plot.title.text = title
    axes[0].axis_label = x
    axes[1].axis_label = y
    marker.setv({location: at, visible: at != null})
    plot.css_classes = isLead ? ["lead"] : []
    row.css_classes = row.tags.some((chart) => chart.caption.data.text.at(-1)) ? ["lead"] : []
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
