// A chart's title, toolbar and grips are HTML over Bokeh's canvas. Bokeh's own title cannot wrap, and
// its spans can be dragged only by a mouse that is within 3 px of them.
const isTouch = matchMedia("(pointer: coarse)").matches
const BUTTON = isTouch ? 32 : 24
const GRIP = isTouch ? 44 : 24
const GAP = 4
const STYLE = `
.title, .tools, .grip, .figures { position: absolute; z-index: 1; box-sizing: border-box; }
.title { top: 2px; left: ${GAP}px; display: grid; place-content: center; text-align: center; white-space: pre; color: #222; }
.title[tabindex] { cursor: help; }
.figures {
  display: none; z-index: 3; left: 50%; translate: -50%; width: max-content; max-width: 96%; padding: 6px 10px;
  border-radius: 4px; background: #1f3347; color: white; font: ${font(14)}; white-space: pre-line; pointer-events: none;
}
.title:is(:hover, ${isTouch ? ":focus" : ":focus-visible"}) + .figures:not(:empty) { display: block; }
.tools { z-index: 2; top: 2px; right: 0; max-height: 100%; display: flex; flex-direction: column; }
.tools button {
  width: ${BUTTON}px; height: ${BUTTON}px; min-height: 0; padding: 0; display: grid; place-content: center;
  border: 0; border-radius: 4px; background: none; color: #555; cursor: pointer; outline-offset: -2px;
}
.tools button:first-child { color: #1f3347; box-shadow: inset 0 0 0 1px #c4ccd4; }
.tools button[aria-pressed=true] { background: #dde6ee; }
.tools svg { width: 16px; fill: none; stroke: currentColor; stroke-width: 1.5; stroke-linecap: round; stroke-linejoin: round; }
@media (hover: hover) {
  .tools button:hover { background: #eef2f6; }
  :host(:not(:hover)) .tools button:not(:first-child, :focus-visible) { opacity: 0; }
}
.grip { height: ${GRIP}px; translate: 0 -50%; cursor: ns-resize; touch-action: none; user-select: none; }
.grip::after {
  content: ""; position: absolute; top: 50%; left: 50%; translate: -50% -50%; width: 28px; height: 7px;
  border: 2px solid; border-radius: 6px; background: white;
}`
const ICONS = {
  save: "M8 2v8M5 7l3 3 3-3M2.5 11v3h11v-3",
  zoom: "M11 6.5a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0M10 10l4 4",
  pan: "M8 1v14M1 8h14M6 3l2-2 2 2M6 13l2 2 2-2M3 6L1 8l2 2M13 6l2 2-2 2",
  reset: "M3 6a5.5 5.5 0 1 1 0 4.5M2.5 2v4h4",
}

// A large chart's type is as large as lets about 40 letters of its title fit on a line.
function typeSizes({is_large}, width) {
  if (!is_large) return {title: 12, weight: "normal", ticks: 11, labels: 12}
  const title = Math.min(Math.max(Math.floor(width / 21), 14), 20)
  const ticks = Math.min(title - 1, 16)
  return {title, weight: "bold", ticks, labels: ticks + 1}
}

function button(icon, title, onclick) {
  const innerHTML = `<svg viewBox="0 0 16 16" aria-hidden="true"><path d="${ICONS[icon]}"/></svg>`
  return element("button", {type: "button", title, ariaLabel: title, innerHTML, onclick})
}

function toolbar(view, chart, zoom, pan) {
  const toggle = (icon, title, tool) => {
    const made = button(icon, title, () => tool.setv({active: !tool.active}))
    made.tabIndex = -1 // A keyboard cannot drag.
    const follow = () => made.setAttribute("aria-pressed", tool.active)
    view.connect(tool.properties.active.change, follow)
    follow()
    return made
  }
  const tools = element("div", {className: "tools"})
  tools.append(
    button("save", `Save ${chart.name} as an image`, () => saveSlide(chart, view.model)),
    toggle("zoom", "Drag to zoom", zoom),
    toggle("pan", "Drag to pan", pan),
    button("reset", "Reset the axes", () => view.model.reset.emit()),
  )
  return tools
}

// This gives the elements of the title and its figures, and a function that brings them up to date.
function heading(view, chart) {
  const title = element("div", {className: "title", role: "note"})
  const tip = element("div", {className: "figures", id: "figures", role: "tooltip"})
  title.setAttribute("aria-describedby", tip.id)
  title.onkeydown = ({key}) => key == "Escape" && title.blur()
  let shown = null
  const follow = () => {
    const {title: text, figures} = captionOf(chart)
    const width = view.bbox.width - BUTTON - 2 * GAP
    const wanted = JSON.stringify([text, figures, width])
    if (wanted == shown || width <= 0) return
    shown = wanted
    const sizes = typeSizes(chart, width)
    // There is always room for two lines, so that the frame holds still as the title changes.
    const height = Math.ceil(2 * LEADING * sizes.title)
    for (const {model} of view.axis_views) model.setv(axisType(sizes.ticks, sizes.labels))
    view.model.setv({
      min_border_top: height + GAP,
      min_border_left: 4 * sizes.ticks + GAP, // Most ticks fit in this, and cannot move the frame.
    })
    const {lines, face} = fit(text, width, height, sizes.title, sizes.weight)
    Object.assign(title.style, {width: `${width}px`, height: `${height}px`, font: face})
    title.textContent = lines.join("\n")
    tip.style.top = `${height + GAP}px`
    tip.textContent = figures
    // A screen reader that passes over the chart does not focus its title.
    view.el.ariaDescription = figures || null
    figures ? title.setAttribute("tabindex", 0) : title.removeAttribute("tabindex")
  }
  return {elements: [title, tip], follow}
}

// A grip lies along a level, and takes the pointer before any of Bokeh's tools can.
function grip(view, span) {
  const strip = element("div", {className: "grip", title: "Drag to move the level"})
  const height = () => view.frame.y_scale.compute(span.location)
  const pointed = ({clientY}) => clientY - view.el.getBoundingClientRect().top
  let offset = 0
  strip.onpointerdown = (event) => {
    if (event.button) return
    offset = height() - pointed(event)
    strip.setPointerCapture(event.pointerId)
  }
  strip.onpointermove = (event) => {
    if (!strip.hasPointerCapture(event.pointerId)) return
    const {top, bottom} = view.frame.bbox
    span.location = view.frame.y_scale.invert(Math.min(Math.max(pointed(event) + offset, top), bottom))
  }
  const follow = () => {
    const {left, width, top, bottom} = view.frame.bbox
    // Rounding may put a level that was dragged to the frame's edge just outside it.
    strip.hidden = !(span.visible && span.location != null && top - 1 <= height() && height() <= bottom + 1)
    Object.assign(strip.style, {left: `${left}px`, width: `${width}px`, top: `${height()}px`, color: span.line_color})
  }
  return {elements: [strip], follow}
}

// Bokeh makes a new view of a plot at each visit to its tab, so the parts belong to the view's class.
const chartView = (chart, zoom, pan) => class extends Bokeh.Models.Plot.prototype.default_view {
  initialize() {
    super.initialize()
    const levels = chart.extras.filter((span) => span.editable && span.dimension == "width")
    const parts = [heading(this, chart), ...levels.map((span) => grip(this, span))]
    this.furniture = [...parts.flatMap((part) => part.elements), toolbar(this, chart, zoom, pan)]
    this.repainted.connect(() => parts.forEach((part) => part.follow()))
  }

  stylesheets() {
    return [...super.stylesheets(), STYLE]
  }

  render() {
    super.render()
    this.shadow_el.append(...this.furniture)
  }
}
