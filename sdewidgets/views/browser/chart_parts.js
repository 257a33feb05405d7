// A chart on the page and its saved image are both made of these parts.
const make = (type, attributes = {}) => new Bokeh.Models[type](attributes)
const element = (tag, properties) => Object.assign(document.createElement(tag), properties)

const isLog = (scale) => scale == "log" || scale == "percent"
const BRIEF = `const value = +tick.toPrecision(3)
  return (value && value < 0.01 ? value.toExponential() : String(value)).replaceAll("-", "−")`
// Bokeh's own labels are padded, as in 0.000e+0. Fourteen digits leave out only a tick's rounding.
const FULL = `const value = +tick.toPrecision(14)
  const isFar = (size) => size && (size < 1e-4 || size >= 1e6)
  const isScientific = value && ticks.map(Math.abs).some(isFar)
  return (isScientific ? value.toExponential() : String(value)).replaceAll("-", "−")`
const TICKS = {percent: "return `${+(100 * tick).toPrecision(2)}%`", log: BRIEF, small: BRIEF}

// Bokeh names only Helvetica, and Firefox puts a serif face in its place where that is missing.
const FAMILY = "Helvetica, Arial, sans-serif"
const axisType = (ticks, label) => ({
  major_label_text_font: FAMILY,
  axis_label_text_font: FAMILY,
  major_label_text_font_size: `${ticks}px`,
  axis_label_text_font_size: `${label}px`,
})

function axis(scale) {
  const look = {axis_label_text_font_style: "normal", axis_label_standoff: 2, ...axisType(11, 12)}
  const formatter = make("CustomJSTickFormatter", {code: TICKS[scale] ?? FULL})
  if (isLog(scale)) return make("LogAxis", {...look, formatter})
  return make("LinearAxis", {
    ...look,
    ticker: scale == "whole"
      ? make("SingleIntervalTicker", {interval: 1, num_minor_ticks: 0})
      : make("BasicTicker", {desired_num_ticks: 4, num_minor_ticks: 0}),
    formatter,
  })
}

// A layer's lines, dashes and dots are `scale` times as large as its style says.
function renderer({glyph, style, source}, scale) {
  const columns = Object.fromEntries(Object.keys(source.data).map((field) => [field, {field}]))
  const {palette, ...rest} = style
  for (const key of ["line_width", "size"]) if (key in rest) rest[key] *= scale
  // Bokeh takes only whole numbers for dashes.
  if (rest.line_dash?.map) rest.line_dash = rest.line_dash.map((dash) => Math.round(dash * scale))
  if (palette) rest.color_mapper = make("LinearColorMapper", {palette, low: 0, high: 255})
  return make("GlyphRenderer", {data_source: source, glyph: make(glyph, {...columns, ...rest})})
}

// This gives a plot's attributes for its axes and grid, and for a dotted marker of the time.
function scaffold(scales) {
  const axes = scales.map(axis)
  axes[0].major_label_policy = make("NoOverlap", {min_distance: 10})
  const [x_scale, y_scale] = scales.map((scale) => make(isLog(scale) ? "LogScale" : "LinearScale"))
  const grids = axes.map((axis, dimension) => make("Grid", {dimension, axis, grid_line_color: "#eee"}))
  const marker = make("Span", {dimension: "height", line_color: "#888", line_dash: [2, 4]})
  const parts = {x_scale, y_scale, below: [axes[0]], left: [axes[1]], center: [...grids, marker]}
  return {axes, marker, parts: {...parts, toolbar_location: null, title_location: null}}
}

function captionOf({caption}) {
  const [title, x, y, figures, time, topic, isLead] = caption.data.text
  const [legend, footnote] = caption.tags
  return {title, labels: [x, y], figures, time, topic, isLead, legend, footnote}
}

const LEADING = 1.2
const font = (size, weight = "normal") => `${weight} ${size}px/${LEADING} ${FAMILY}`
const ruler = element("canvas").getContext("2d")
function widthOf(text, face) {
  ruler.font = face
  return ruler.measureText(text).width
}

// Lines break at spaces, and within a word only if it is wider than a line.
function wrap(text, face, width) {
  const fits = (line) => widthOf(line.trimEnd(), face) <= width
  return (text ? text.split("\n") : []).flatMap((paragraph) => {
    const lines = [""]
    for (const word of paragraph.match(/[^ ]+ */g) ?? []) {
      for (const piece of fits(word) ? [word] : word) {
        if (lines.at(-1) && !fits(lines.at(-1) + piece)) lines.push("")
        lines[lines.length - 1] += piece
      }
    }
    return lines.map((line) => line.trimEnd())
  })
}

// This wraps a text, in the largest type up to `size` at which all of it fits the box.
function fit(text, width, height, size, weight) {
  const face = font(size, weight)
  const lines = wrap(text, face, width)
  const step = LEADING * size
  const taken = lines.length * step
  if (taken <= height || size <= 1) return {lines, face, step, height: taken}
  return fit(text, width, height, size - 1, weight)
}
